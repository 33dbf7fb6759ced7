import json
import shutil
import tomllib

import pytest
import tomlkit

import auditor
from tests.support import PASSPHRASE, ROOT, cli

STORY = ROOT / "example_submissions/review"
QUICK = ("--format", "data", "--resamples", "100", "--pdf-engine", "typst")


class Case:
    """A case's folder, and what reviewers do with it."""

    TOO_HIGH = "value-out-of-range:severe:sa"
    FIRST, CORRECTED = STORY / "first", STORY / "corrected"

    def __init__(self, folder):
        self.folder = folder

    @classmethod
    def opened(cls, folder, inputs=STORY / "inputs", *options):
        cli("case", "open", folder, "--inputs", inputs, *QUICK, *options)
        return cls(folder)

    def __call__(self, command, *arguments, status=0):
        return cli("case", command, self.folder, *arguments, status=status).output

    def copy(self, folder):
        return Case(shutil.copytree(self.folder, folder))

    @property
    def review(self):
        return tomllib.loads((self.folder / "review.toml").read_text(encoding="utf-8"))

    @property
    def items(self):
        return {item["id"]: item for item in self.review["items"]}

    @property
    def status(self):
        return json.loads(self("status", "--json"))[0]

    @property
    def files(self):
        paths = (path for path in self.folder.rglob("*") if path.is_file())
        return {path.relative_to(self.folder).as_posix(): path.read_bytes() for path in paths}

    def edit(self, items=(), to=None, **top):
        """Save the review with these values: over the case's own, or as a copy."""
        review = self.review | top
        known = {item["id"]: item for item in review.get("items", ())}
        for name, values in dict(items).items():
            known[name] = known.get(name, {"id": name}) | values
        path = to or self.folder / "review.toml"
        path.write_text(tomlkit.dumps(review | {"items": [*known.values()]}), encoding="utf-8")
        return path


@pytest.fixture(scope="session")
def new_case():
    return Case.opened


@pytest.fixture(scope="session")
def filed_once(tmp_path_factory):
    case = Case.opened(tmp_path_factory.mktemp("filed") / "case")
    case("receive", case.FIRST, status=1)
    return case


@pytest.fixture
def case(filed_once, tmp_path):
    """The example's case, with its faulty first filing."""
    return filed_once.copy(tmp_path / "case")


@pytest.fixture(scope="session")
def keys(tmp_path_factory):
    folder = tmp_path_factory.mktemp("keys")
    for name in ("Ann", "Bob"):
        auditor.keygen(name, folder / f"{name}.p12", passphrase=PASSPHRASE)
    return folder / "Ann.p12", folder / "Bob.p12"
