"""The factors that are marked as trade secrets, and the text that names them."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from auditor.domain.review import Review
from auditor.domain.spelling import fold, listed
from auditor.domain.standard import Standard
from auditor.dossier.document import slug
from auditor.errors import UsageError
from auditor.review.secret_words import name_pattern, plain


@dataclass(frozen=True)
class SecretFactors:
    """Some factors' names, and every spelling of them that we print."""

    names: tuple[str, ...] = ()
    spellings: tuple[str, ...] = ()

    @classmethod
    def of(cls, review: Review, standard: Standard, mark: Callable[[str], str]) -> "SecretFactors":
        """Those that a review names, or whose `mark` it has; and any that is named after one.

        Raises UsageError on an unknown name, as a slip in it would publish the factor.
        """
        names = [name for name in standard.factors if mark(name) in review.removed_factors]
        for typed in review.trade_secret_factors:
            if not (meant := _meant(typed, standard)):
                raise UsageError(
                    f"{review.place(review.lines.get('trade_secret_factors'))}: this filing has no "
                    f"factor '{typed}'. Choose from {listed(standard.factors, 40)}, or move it to "
                    "trade_secret_words."
                )
            names += meant
        while True:
            labels = [standard.factors[name].label for name in names]
            spellings = dict.fromkeys([*names, *filter(None, labels), *map(slug, names)])
            secret = cls(tuple(dict.fromkeys(names)), tuple(spellings))
            more = [f for f in standard.factors if f not in names and secret.are_named_in(f)]
            if not more:
                return secret
            names += more

    def __bool__(self) -> bool:
        return bool(self.names)

    def are_named_in(self, *texts: str | None) -> bool:
        """Whether any of them is named in any of these."""
        own: Iterable[str] = map(plain, filter(None, texts))
        return any(name_pattern(name).search(text) for text in own for name in self.spellings)


def _meant(typed: str, standard: Standard) -> list[str]:
    """The factors that have this name or label. A unit or a name may follow in parentheses."""
    given = {fold(typed), fold(typed.partition("(")[0])} - {""}
    return [
        name
        for name, factor in standard.factors.items()
        if given & {fold(name), fold(factor.label)}
    ]
