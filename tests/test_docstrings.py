"""Every public function and class is documented in NumPy's style, and its example runs."""

import doctest
import inspect
import re
import shutil

import numpy as np
import pytest

import auditor
from tests.support import ROOT

MODULES = (auditor, auditor.stats, auditor.simlab)
PUBLIC = {
    f"{module.__name__.rpartition('.')[2]}.{name}": getattr(module, name)
    for module in MODULES
    for name in module.__all__
    if callable(getattr(module, name))
}
WRITES_DOSSIER = re.compile(r"auditor\.(report|compare|analyze|demo|challenge|keygen)\(")


def section(docstring, *titles):
    parts = re.split(r"^(\w[\w ]*)\n-{3,}$", docstring, flags=re.MULTILINE)
    by_title = dict(zip(parts[1::2], parts[2::2], strict=True))
    return "".join(by_title.get(title, "") for title in titles)


@pytest.mark.parametrize("name", PUBLIC)
def test_it_documents_what_it_takes_and_gives(name):
    item = PUBLIC[name]
    docstring = inspect.cleandoc(item.__doc__ or "")
    entries = re.findall(
        r"^\**(\w[\w, ]*?) :", section(docstring, "Parameters", "Attributes"), re.M
    )
    documented = {word for entry in entries for word in entry.split(", ")}
    if not (inspect.isclass(item) and issubclass(item, Exception)):
        signature = inspect.signature(item)
        names = getattr(item, "model_fields", signature.parameters)
        assert {name for name in names if not name.startswith("_")} <= documented
        if inspect.isfunction(item) and signature.return_annotation not in (None, "None"):
            assert section(docstring, "Returns", "Yields")
    assert ">>>" in section(docstring, "Examples") and "+SKIP" not in docstring


@pytest.mark.slow
@pytest.mark.parametrize(
    "name",
    [
        pytest.param(
            name, marks=[pytest.mark.slow] * bool(WRITES_DOSSIER.search(item.__doc__ or ""))
        )
        for name, item in PUBLIC.items()
        if item is not auditor.demo  # too long for the suite: scripts/check_install.py runs it
    ],
)
def test_its_examples_run(name, tmp_path, monkeypatch):
    for folder in ("example_submissions", "tests/fixtures"):
        if folder in inspect.getsource(PUBLIC[name]):
            shutil.copytree(ROOT / folder, tmp_path / folder)
    monkeypatch.chdir(tmp_path)
    names = {"auditor": auditor, "stats": auditor.stats, "simlab": auditor.simlab, "np": np}
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    # No module is named, so an example can use only what a user would have imported.
    for example in doctest.DocTestFinder().find(PUBLIC[name], name, module=False, globs=names):
        runner.run(example)
    assert runner.tries and not runner.failures


@pytest.mark.parametrize("module", MODULES, ids=lambda module: module.__name__)
def test_tab_completion_shows_the_public_names(module):
    assert sorted(dir(module)) == sorted(module.__all__)
