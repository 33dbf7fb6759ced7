import importlib
import shutil
import sys
from types import SimpleNamespace
from unittest.mock import patch

import pytest
from threadpoolctl import threadpool_limits

import auditor
from auditor.dossier.pdf import NoPangoError
from tests.fonts import damage, font_of
from tests.support import FLOW, NO_PANGO, SMALL, cli


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call():
    try:
        return (yield)
    except NoPangoError:
        pytest.skip(NO_PANGO)


pytest_runtest_setup = pytest_runtest_call


@pytest.fixture(scope="session", autouse=True)
def one_blas_thread():
    with threadpool_limits(1):
        yield


@pytest.fixture(scope="session", autouse=True)
def no_machine_fonts():
    """Tests see only the fonts that they install."""
    importlib.import_module("matplotlib.font_manager")  # first, as it lists its own fonts once
    with patch("matplotlib.font_manager.findSystemFonts", list):
        yield


@pytest.fixture
def install_font(tmp_path, monkeypatch):
    """Give the machine one more font, which has these characters."""
    paths = []
    monkeypatch.setattr("matplotlib.font_manager.findSystemFonts", lambda: list(map(str, paths)))

    def install(characters, damaged=None):
        paths.append(font_of(tmp_path / f"font-{len(paths)}.ttf", characters))
        if damaged:
            damage(paths[-1], damaged)

    return install


def _answered(folder, standard, **how):
    auditor.issue_inputs(standard, folder / "inputs")
    auditor.run(folder / "inputs", folder / "model", **how)
    return SimpleNamespace(inputs=folder / "inputs", submission=folder / "model", folder=folder)


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    return _answered(
        tmp_path_factory.mktemp("demo"), "demo-2001", model="rankine", table_format="wide"
    )


@pytest.fixture(scope="session")
def form(tmp_path_factory):
    return _answered(tmp_path_factory.mktemp("form"), "form-s6-2025", model="holland")


@pytest.fixture(scope="session")
def basin(tmp_path_factory):
    """A standard of our users' own: other factors, no grid, one scenario."""
    folder = tmp_path_factory.mktemp("basin")
    (folder / "basin.toml").write_text(SMALL)
    return _answered(folder, folder / "basin.toml", formulas={"flow": FLOW})


@pytest.fixture(scope="session")
def basin_dossier(basin):
    auditor.report(basin.submission, basin.inputs, basin.folder / "dossier")
    return basin.folder / "dossier"


@pytest.fixture(scope="session")
def basin_by_typst(basin):
    """The dossier as a machine without WeasyPrint makes it, and what the command said."""
    folder = basin.folder / "by-typst"
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(sys.modules, "weasyprint", None)
        said = cli("report", basin.submission, "--inputs", basin.inputs, "--out", folder).stderr
    return SimpleNamespace(folder=folder, said=said)


@pytest.fixture
def copy_of(tmp_path):
    return lambda folder, name="copy": shutil.copytree(folder, tmp_path / name)
