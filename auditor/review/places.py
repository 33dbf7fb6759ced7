"""The line of each key of `review.toml`, and the reviewer's comments, which `tomllib` drops."""

import re
from dataclasses import dataclass, field

from auditor.formats.toml_reading import STRING_OR_COMMENT
from auditor.review.writing import END, HEADER, OUR_COMMENTS

_ITEM_START = re.compile(r"\s*\[\[\s*items\s*\]\]")
_KEY = re.compile(r"(?:^|[{,])\s*([\w-]+)\s*[=.]|^\s*\[+\s*([\w-]+)")


@dataclass
class Place:
    """Where the top of the file, or one item, was typed."""

    start: int = 1
    lines: dict[str, int] = field(default_factory=dict)
    comments: list[tuple[str, str]] = field(default_factory=list)

    def line(self, key: str) -> int:
        """That of a key; where the part starts, if it lacks the key."""
        return self.lines.get(key, self.start)


def places(text: str) -> list[Place]:
    """That of the top of the file, and then that of each item."""
    code, comments = _code_and_comments(text)
    parts = [Place()]
    waiting: list[str] = []
    for number, line in enumerate(code.split("\n"), 1):
        if number in comments:
            waiting.append(comments[number])
        keys = [plain or table for plain, table in _KEY.findall(line)]
        opens_inline_item = "{" in line and "items" in [*parts[0].lines, *keys] and len(keys) > 0
        if _ITEM_START.match(line):
            parts.append(Place(number))
            keys = [HEADER]
        elif opens_inline_item:
            parts.append(Place(number))
        for key in keys:
            # A table that is not an item's belongs to the top, wherever it stands.
            owner = parts[0] if key == "items" or line.lstrip().startswith("[") else parts[-1]
            (parts[-1] if key == HEADER else owner).lines.setdefault(key, number)
        if keys:
            parts[-1].comments += [(keys[0], comment) for comment in waiting]
            waiting = []
    parts[-1].comments += [(END, comment) for comment in waiting]
    return parts


def _code_and_comments(text: str) -> tuple[str, dict[int, str]]:
    """The text with its strings and comments blanked, and the reviewer's comments by line."""
    comments, pieces, line, done = {}, [], 1, 0
    for match in STRING_OR_COMMENT.finditer(text):
        token = match[0]
        line += text.count("\n", done, match.start())
        if token.startswith("#") and token.rstrip() not in OUR_COMMENTS:
            comments[line] = token.rstrip()
        is_word = re.fullmatch(r"""["'][\w-]+["']""", token)  # it may be a key in quotes
        pieces += [text[done : match.start()], token[1:-1] if is_word else "\n" * token.count("\n")]
        line, done = line + token.count("\n"), match.end()
    return "".join([*pieces, text[done:]]), comments
