import json
import shutil
import tomllib
from types import SimpleNamespace

import pytest
import tomlkit

import auditor
from tests.support import PASSPHRASE, ROOT

EXAMPLE = ROOT / "example_submissions/review"


class Desk:
    """The example's filings in a folder of their own, and what a reviewer does with them."""

    TOO_HIGH = "value-out-of-range:severe:sa"
    SHIFTED = "sa-misordered:moderate:sa"
    UNREADABLE = "value-unreadable:severe:ua-age:run-17"

    def __init__(self, folder):
        self.folder = shutil.copytree(EXAMPLE, folder / "desk")
        self.inputs, self.first, self.corrected = (
            self.folder / name for name in ("inputs", "first", "corrected")
        )
        self.out = folder / "dossier"

    def report(self, filing, *items, formats=("data",), top=None, **keywords):
        if items or top:
            keywords["review"] = self.write_review({**(top or {}), "items": list(items)})
        keywords.setdefault("options", auditor.Options(resamples=100))
        return auditor.report(
            filing, self.inputs, self.out, formats=formats, force=True, **keywords
        )

    def write_review(self, review):
        path = self.folder / "typed.toml"
        path.write_text(tomlkit.dumps(review), encoding="utf-8")
        return path

    @property
    def review(self):
        return tomllib.loads((self.out / "review.toml").read_text(encoding="utf-8"))

    @property
    def items(self):
        return {item["id"]: item for item in self.review["items"]}

    @property
    def findings(self):
        return {
            f["id"]: f for f in json.loads((self.out / "findings.json").read_text())["findings"]
        }

    def judged(self, name, **values):
        """The dossier's review with one item edited, as a file."""
        review = self.review
        next(item for item in review["items"] if item["id"] == name).update(values)
        return self.write_review(review)

    def edited(self, filing, start, value, name="edited"):
        """A copy of a filing with another value in the row that starts so."""
        copy = shutil.copytree(filing, self.folder / name)
        rows = (copy / "loss_ratio.csv").read_text().splitlines()
        rows = [f"{start}{value}" if row.startswith(start) else row for row in rows]
        (copy / "loss_ratio.csv").write_text("\n".join(rows) + "\n")
        return copy


@pytest.fixture
def desk(tmp_path):
    return Desk(tmp_path)


@pytest.fixture(scope="module")
def shared_desk(tmp_path_factory):
    return Desk(tmp_path_factory.mktemp("review"))


@pytest.fixture(scope="session")
def signer(tmp_path_factory):
    key = tmp_path_factory.mktemp("signer") / "reviewer.p12"
    certificate = auditor.keygen("Example Reviewer", key, passphrase=PASSPHRASE)
    return SimpleNamespace(key=key, certificate=certificate)
