"""Small studies whose dossiers have every kind of figure, made once."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import auditor
from auditor.analysis import catalog, metamodels
from auditor.dossier.single import dossier

SHORE = """
name = "shore"
[factors.speed]
label = "Wind speed"
unit = "mph"
[factors.width]
distribution = { type = "uniform", min = 1, max = 3 }
[factors.drag]
label = "Surface friction"
distribution = { type = "uniform", min = 0, max = 1 }
[scenarios.mild]
label = "Mild"
distributions.speed = { type = "uniform", min = 20, max = 90 }
[scenarios.fierce]
label = "Fierce"
distributions.speed = { type = "uniform", min = 120, max = 130 }
[designs]
repeats = 0
sa = { runs = 40 }
ua = {}
sobol = { runs = 64, outputs = ["total_loss"] }
morris = { trajectories = 6, outputs = ["total_loss"] }
tornado = { outputs = ["total_loss"] }
fixed = [{ factor = "drag", values = [0.1, 0.9], outputs = ["total_loss"] }]
[grid]
x = { start = 0, stop = 30, step = 10 }
y = { start = -5, stop = 5, step = 5 }
x_reversed = true
track_y = 0
exposure = 10_000_000
[hours]
start = 0
stop = 2
[outputs.gust]
axes = ["x", "y", "hour"]
[outputs.loss]
unit = "$"
axes = ["x", "y"]
land_only = true
is_loss = true
[outputs.total_loss]
label = "Total loss"
unit = "$"
sum_of = "loss"
is_loss = true
[report]
required_title = "Required displays"
focus = [[10, 5]]
tails = [{ output = "total_loss", quantiles = [0.8] }]
"""
GUST = "speed * (3 - hour) + 30 * width * hour * (1 + x / 30) - 5 * drag + y"
LOSS = "speed ** 3 * width * (1 - drag / 4) * (8 + y) / (20 + x)"


@pytest.fixture(scope="session")
def shore(tmp_path_factory):
    """Two scenarios on a grid with a coast, with the filed runs read back by pandas."""
    folder = tmp_path_factory.mktemp("shore")
    (folder / "shore.toml").write_text(SHORE)
    x, y = (a.ravel() for a in np.meshgrid([0, 10, 20, 30], [-5, 0, 5], indexing="ij"))
    located = {"latitude": 25 + y / 50, "longitude": -80 - x / 50}
    pd.DataFrame({"x": x, "y": y, "land": 1 * (x > 0), **located}).to_csv(
        folder / "grid.csv", index=False
    )
    inputs, submission = folder / "inputs", folder / "petrel"
    auditor.issue_inputs(folder / "shore.toml", inputs, grid=folder / "grid.csv")
    auditor.run(inputs, submission, formulas={"gust": GUST, "loss": LOSS}, table_format="long")
    results = auditor.report(submission, inputs, folder / "dossier", formats=["data"], workers=1)
    runs = pd.read_csv(inputs / "runs.csv")
    filed = {
        output: runs.merge(pd.read_csv(submission / f"{output}.csv"))
        for output in ("gust", "loss", "total_loss")
    }
    return SimpleNamespace(
        folder=folder,
        inputs=inputs,
        submission=submission,
        results=results,
        filed=filed,
        document=dossier(results, None),
        figures=auditor.figures(results),
    )


@pytest.fixture(scope="session")
def rivals(shore):
    """The model of `shore`, and then one whose name comes first and whose losses are higher."""
    other = shore.folder / "albatross"
    formulas = {"gust": GUST, "loss": f"{LOSS} * width ** 0.5"}
    auditor.run(shore.inputs, other, formulas=formulas, table_format="long")
    given = [shore.submission, other]
    comparison = auditor.compare(given, shore.inputs, shore.folder / "both", formats=["data"])
    totals = {path.name: pd.read_csv(path / "total_loss.csv") for path in given}
    return SimpleNamespace(
        comparison=comparison, totals=totals, figures=auditor.figures(comparison)
    )


@pytest.fixture
def no_metamodel(monkeypatch):
    """Leave out the slowest analysis, where a test looks at none of its results."""
    others = [analysis for analysis in catalog.ANALYSES if analysis not in metamodels.ANALYSES]
    monkeypatch.setattr(catalog, "ANALYSES", others)
