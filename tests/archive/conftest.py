"""A signed and archived dossier, and a small PDF to sign."""

import shutil
from types import SimpleNamespace

import pytest

import auditor
from auditor.typesetting.signature_fields import with_signature_fields
from tests.archive.support import certified, sign_off_pdf
from tests.support import cli


@pytest.fixture(scope="session")
def tables_only(basin, tmp_path_factory):
    """The arguments of `archive` for a dossier that is quick to make."""
    dossier = tmp_path_factory.mktemp("tables") / "dossier"
    auditor.report(basin.submission, basin.inputs, dossier, formats=["data"])
    return dossier, "--submission", basin.submission, "--inputs", basin.inputs


@pytest.fixture(scope="session")
def record(basin, basin_by_typst, tmp_path_factory):
    folder = tmp_path_factory.mktemp("record")
    dossier = shutil.copytree(basin_by_typst.folder, folder / "dossier")
    for name, role in (("first", "Statistician"), ("second", "Actuary, 100%")):
        cli("keygen", "--name", f"The {name} reviewer", "--out", folder / f"{name}.p12")
        cli("sign", dossier, "--key", folder / f"{name}.p12", "--role", role)
    files = ("--submission", basin.submission, "--inputs", basin.inputs)
    cli("archive", dossier, *files, "--key", folder / "first.p12", "--out", folder / "a.zip")
    both = ("--trust", folder / "first.pem", "--trust", folder / "second.pem")
    return SimpleNamespace(
        folder=folder,
        dossier=dossier,
        pdf=dossier / "dossier.pdf",
        zip=folder / "a.zip",
        files=files,
        key=folder / "first.p12",
        pem=folder / "first.pem",
        both=both,
    )


@pytest.fixture
def pdf(tmp_path):
    (path := tmp_path / "dossier.pdf").write_bytes(with_signature_fields(sign_off_pdf()))
    return path


@pytest.fixture
def reviewer(tmp_path):
    return certified(tmp_path, "reviewer")
