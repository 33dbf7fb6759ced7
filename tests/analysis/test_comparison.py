import itertools
import json
import zipfile

import numpy as np
import pandas as pd
import pypdf
import pytest

import auditor
from tests.support import FLOW, SMALL, cli, html_text, indices, pdf_text

MODELS = {
    "kestrel": FLOW,
    "osprey": f"1.2 * ({FLOW})",
    "merlin": "rain * soil + 25 * slope",
    "twin": FLOW,
}


@pytest.fixture(scope="module")
def birds(tmp_path_factory):
    folder = tmp_path_factory.mktemp("birds")
    (folder / "s.toml").write_text(
        SMALL.replace("runs = 40", "runs = 100").replace(
            "ua = {}", "ua = {}\nsobol = { runs = 256 }"
        )
    )
    auditor.issue_inputs(folder / "s.toml", folder / "inputs")
    for name, formula in MODELS.items():
        auditor.run(folder / "inputs", folder / name, formulas={"flow": formula})
    return folder


def compare(birds, out, *names, formats=("data",), **options):
    return auditor.compare(
        [birds / name for name in names], birds / "inputs", out, formats=formats, **options
    )


def clear(comparison):
    return {(d.measure, d.factor): d.value for d in comparison.differences if d.beyond_noise}


@pytest.mark.slow
def test_each_models_numbers_are_those_of_its_own_dossier(birds, tmp_path):
    compare(birds, tmp_path / "c", "osprey", "merlin")
    auditor.report(birds / "merlin", birds / "inputs", tmp_path / "own", formats=["data"])
    together = indices(tmp_path / "c").query("model == 'merlin'").reset_index(drop=True)
    pd.testing.assert_frame_equal(together, indices(tmp_path / "own"))


@pytest.mark.slow
@pytest.mark.parametrize("other", ["twin", "kestrel"])
def test_a_model_against_itself_shows_no_difference(birds, tmp_path, other):
    comparison = compare(birds, tmp_path / "c", "kestrel", other, formats=["html"])
    assert not clear(comparison) and len(comparison.differences) > 10
    assert "No run changed" in html_text(tmp_path / "c/comparison.html")


@pytest.mark.slow
def test_a_rescaling_is_found_and_blamed_on_no_factor(birds, tmp_path):
    found = clear(compare(birds, tmp_path / "c", "osprey", "kestrel", formats=["html"]))
    assert set(found) == {("mean", ""), ("ratio", "")} and found["ratio", ""] == pytest.approx(1.2)
    assert "responds to its inputs as before" in html_text(tmp_path / "c/comparison.html")


@pytest.mark.slow
def test_a_stronger_rmax_effect_is_found_and_attributed(form, tmp_path):
    inputs, new = auditor.load_inputs(form.inputs), tmp_path / "revised"
    new.mkdir()
    rows = []
    for key, own in auditor.validate(form.submission, form.inputs).submission.values.items():
        if key.output == "total_loss":
            rmax = (
                inputs.factor(key.scenario, "Rmax", key.block)
                / inputs.factor(key.scenario, "Rmax").mean()
            )
            rows += [(*key[:2], run, y) for run, y in enumerate(own.array[:, 0] * rmax**0.6, 1)]
    pd.DataFrame(rows, columns=["scenario", "block", "run", "total_loss"]).to_csv(
        new / "total_loss.csv", index=False
    )
    found = clear(
        auditor.compare([form.submission, new], form.inputs, tmp_path / "c", formats=["html"])
    )
    assert all(found[measure, "Rmax"] > 0 for measure in ("src", "epr", "sobol_total"))
    assert set(
        pd.read_csv(tmp_path / "c/tables/variance-sources.csv")[
            "What drives the interaction Factor"
        ]
    ) == {"Rmax"}
    assert html_text(tmp_path / "c/comparison.html").count("The main change is in Rmax") == 3


@pytest.mark.slow
@pytest.mark.parametrize("blind", [False, True])
def test_the_order_of_arguments_changes_no_byte(birds, tmp_path, blind):
    for out, names in (
        ("a", ["kestrel", "osprey", "merlin"]),
        ("b", ["merlin", "kestrel", "osprey"]),
    ):
        compare(birds, tmp_path / out, *names, blind=blind)
    for path in (tmp_path / "a").rglob("*.*"):
        assert path.read_bytes() == (tmp_path / "b" / path.relative_to(tmp_path / "a")).read_bytes()


def everything_in(folder):
    for path in folder.rglob("*.*"):
        yield path.name.encode() + path.read_bytes()
        if path.suffix == ".xlsx":
            with zipfile.ZipFile(path) as book:
                yield from map(book.read, book.namelist())
        if path.suffix == ".pdf":
            reader = pypdf.PdfReader(path)
            yield (pdf_text(path) + str(reader.metadata) + str(reader.outline)).encode()
            yield reader.xmp_metadata.stream.get_data()
            yield from itertools.chain(*reader.attachments.values())


@pytest.mark.slow
def test_no_name_or_hash_survives_in_a_blind_comparison(birds, copy_of, tmp_path):
    broken = copy_of(birds / "merlin", "falcon")
    (broken / "submission.toml").write_text(
        'modeler = "Harrier Risk"\nmodel = "merlin"\nversion = "v77x"\nnote = "goshawk"'
    )
    (broken / "buzzard.txt").write_text("notes")
    with (broken / "flow.csv").open("a") as stream:
        stream.write("all,condor,1,2\n")
    given = [birds / "kestrel", birds / "osprey", broken]
    cli(
        "compare",
        *given,
        "--inputs",
        birds / "inputs",
        "--out",
        tmp_path / "c",
        "--focus",
        "osprey",
        "--key-file",
        tmp_path / "key.csv",
        status=1,
    )
    hashes = [
        auditor.formats.sources.Source.of(path).sha256()
        for folder in given
        for path in folder.iterdir()
    ]
    whole = b"\n".join(everything_in(tmp_path / "c")).lower()
    secrets = [
        "kestrel",
        "merlin",
        "falcon",
        "harrier",
        "v77x",
        "goshawk",
        "buzzard",
        "condor",
        "flow.csv,",
        *hashes,
    ]
    assert [
        word for word in secrets if word.encode() in whole.replace(b"return/flow.csv", b"")
    ] == []
    assert set(indices(tmp_path / "c").model) == {"osprey", "Model A", "Model B"}
    assert set(pd.read_csv(tmp_path / "key.csv").model) == {"kestrel", "osprey", "merlin"}
    record = json.loads((tmp_path / "c/findings.json").read_text())
    assert b"run-unknown" not in whole
    assert {entry["model"] for entry in record["findings"] + record["passed"]} == {"osprey"}


@pytest.mark.slow
def test_another_input_set_is_refused_unless_unpaired(birds, tmp_path):
    auditor.issue_inputs(birds / "s.toml", tmp_path / "other", seed=9)
    auditor.run(tmp_path / "other", tmp_path / "stray", formulas={"flow": FLOW})
    arguments = (
        "compare",
        birds / "osprey",
        tmp_path / "stray",
        "--inputs",
        birds / "inputs",
        "--out",
        tmp_path / "c",
    )
    assert "--unpaired" in cli(*arguments, status=1).stderr and not (tmp_path / "c").exists()
    cli(*arguments, "--unpaired", "--inputs", tmp_path / "other", "--format", "html")
    assert "paired differences and the sources of variance are left out" in html_text(
        tmp_path / "c/comparison.html"
    )
    assert indices(tmp_path / "c").query("measure == 'src'").value.count() == 6
    assert not (tmp_path / "c/tables/differences.csv").exists()


@pytest.mark.slow
def test_a_broken_submission_and_an_unused_factor_stop_nothing(birds, tmp_path):
    (tmp_path / "empty").mkdir()
    auditor.run(birds / "inputs", tmp_path / "flat", formulas={"flow": "rain * soil"})
    (tmp_path / "flat/submission.toml").write_text('unused = ["slope"]')
    given = [birds / "kestrel", tmp_path / "flat", tmp_path / "empty"]
    comparison = auditor.compare(given, birds / "inputs", tmp_path / "c", formats=["html"])
    assert comparison.factors == ("rain", "soil")
    assert [model.evidence.fails() for model in comparison.models] == [True, False, False]
    assert np.isfinite(clear(comparison)["mean", ""])
