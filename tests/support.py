"""What many tests need: reference data, the command line, and submissions made in memory."""

import html
import io
import json
import re
import shutil
import subprocess
import tempfile
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import auditor
from auditor.checks.catalog import check
from auditor.cli import main
from auditor.designs.issue import draw_input_set
from auditor.domain.findings import Key
from auditor.domain.submission import Declaration, Submission, Values
from auditor.formats.submissions import Reading
from auditor.models.catalog import REFERENCES, formula_model

ROOT = Path(__file__).parent.parent
SHARED = ROOT.parent / "shared"
PASSPHRASE = "correct horse"
NO_PANGO = "it needs a PDF, and Pango is not installed"
HURRICANES = ("rankine", "holland", "willoughby")

SMALL = """
name = "basin"
[factors.rain]
unit = "mm"
distribution = { type = "triangular", min = 10, mode = 20, max = 60 }
[factors.soil]
distribution = { type = "uniform", min = 0.2, max = 0.9 }
[factors.slope]
distribution = { type = "lognormal", log_mean = 0, log_sd = 0.3 }
[designs]
sa = { runs = 40 }
ua = {}
[outputs.flow]
unit = "m3/s"
"""
FLOW = "rain * soil + 5 * slope"


def shared(name):
    path = SHARED / name
    if not path.exists():
        pytest.skip(f"the reference data {name} is not beside this checkout")
    return path


def cli(*arguments, status=0, passphrase=PASSPHRASE):
    environment = {"AUDITOR_KEY_PASSPHRASE": passphrase, "AUDITOR_DEBUG": "1"}
    result = CliRunner().invoke(
        main, list(map(str, arguments)), env=environment, catch_exceptions=False
    )
    if status != 3 and "Pango library is missing" in result.output:
        pytest.skip(NO_PANGO)
    assert result.exit_code == status, result.output
    return result


def indices(folder):
    return pd.read_csv(folder / "tables/indices.csv", low_memory=False)


def findings_of(submission, inputs):
    result = CliRunner().invoke(
        main,
        ["validate", str(submission), "--inputs", str(inputs), "--json"],
        env={"AUDITOR_DEBUG": "1"},
        catch_exceptions=False,
    )
    found = json.loads(result.stdout)["findings"]
    assert result.exit_code == any(finding["severity"] == "error" for finding in found)
    return found


def faults(evidence):
    return {finding.code for finding in evidence.findings if finding.severity != "note"}


def outside(*command, folder=None):
    if not shutil.which(command[0]):
        pytest.skip(f"{command[0]} is not on the PATH")
    return subprocess.run(
        command, cwd=folder, capture_output=True, check=True, encoding="utf-8"
    ).stdout


def pdf_text(path, *options):
    return outside("pdftotext", "-layout", *options, path, "-")


def html_text(path):
    """What a page says, without its markup."""
    return html.unescape(re.sub(r"<[^>]*>", "", path.read_text(encoding="utf-8")))


def standard_from(text):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "standard.toml")
        path.write_text(text, encoding="utf-8")
        return auditor.load_standard(path)


@cache
def drawn(name, seed=1):
    return draw_input_set(auditor.load_standard(name), seed=seed)


def answers(inputs, model, outputs=None):
    """A reference model's or some formulas' values on every block that asks for them."""
    function = REFERENCES[model].model if isinstance(model, str) else formula_model(model)
    values = {}
    for (scenario, block), runs in inputs.blocks.items():
        for output, array in function(inputs, scenario, block).items():
            if inputs.plans[block].asks_for(output) and output in (
                outputs or inputs.standard.outputs
            ):
                values[Key(scenario, block, output)] = array.reshape(len(runs), -1)
    return values


def checked(inputs, values, drop=False, findings=(), **declared):
    given = {key: Values(array, f"{key.output}.csv") for key, array in values.items()}
    submission = Submission("model", Declaration(**declared), given)
    return check(Reading(inputs, submission, findings), drop_failed_runs=drop)


def results_for(inputs, values):
    from auditor.analysis.catalog import compute_results

    return compute_results(checked(inputs, values), auditor.Options(resamples=200))


def only(inputs, *kinds):
    """The input set with just these designs' blocks."""
    blocks = {name: b for name, b in inputs.blocks.items() if inputs.plans[name[1]].kind in kinds}
    return replace(inputs, blocks=blocks)


def ishigami_indices(a=7.0, b=0.1):
    first = np.array([(1 + b * np.pi**4 / 5) ** 2 / 2, a**2 / 8, 0])
    joint = 8 * b**2 * np.pi**8 / 225
    variance = first.sum() + joint
    return first / variance, (first + np.array([joint, 0, joint])) / variance


def rows_of(path):
    return [line.split() for line in path.read_text().splitlines()]


def write_rows(path, rows, separator=" "):
    path.write_text("".join(separator.join(map(str, row)) + "\n" for row in rows))


def as_xlsx(sheets):
    import openpyxl

    book, stream = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(list(row))
    book.save(stream)
    return stream.getvalue()
