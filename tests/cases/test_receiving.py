import shutil
import threading
from pathlib import Path

import docx
import pytest

import auditor
from auditor.cases import folder as case_folder
from auditor.cases.log import read_log
from auditor.cases.recognizing import challenge_answered
from auditor.formats.submissions import read_submission
from tests.support import FLOW, cli


def answered(case, number, out, flow):
    auditor.run(case.folder / f"challenges/{number}", out, formulas={"flow": flow})
    (out / "submission.toml").unlink()
    return out


def test_the_same_files_twice_change_nothing(case, tmp_path):
    before = case.files
    zipped = shutil.make_archive(tmp_path / "again", "zip", case.FIRST)
    for given in ([case.FIRST], [zipped], sorted(case.FIRST.iterdir())):
        assert "already received, as entry 2" in case("receive", *given, status=1)
    assert "Nothing has changed" in case("update", status=1)
    assert case.files == before


@pytest.mark.slow
def test_a_later_filing_is_a_resubmission_and_can_be_withdrawn(case, tmp_path):
    case.edit({case.TOO_HIGH: {"status": "accepted", "note": "Surge."}})
    case("update", status=1)
    before = case.items
    other = shutil.copytree(case.CORRECTED, tmp_path / "other")
    table = (other / "loss_ratio.csv").read_text().replace("severe,sa,1,", "severe,sa,1,1")
    (other / "loss_ratio.csv").write_text(table)
    assert "resubmission" in case("receive", other, status=1)
    assert (case.folder / "dossier/changes.xlsx").is_file()
    assert case.items[case.TOO_HIGH]["status"] == "open"

    moved = case.copy(tmp_path / "elsewhere")
    shutil.rmtree(case.folder), shutil.rmtree(other)
    moved("withdraw", 4, "--reason", "A slip.")
    assert moved.items == before
    assert not (moved.folder / "dossier/changes.xlsx").exists()
    assert "Took other as a resubmission" in (moved.folder / "log.txt").read_text()


@pytest.mark.slow
def test_what_is_not_this_cases_is_refused_with_all_that_came_with_it(case, tmp_path, basin):
    rival = tmp_path / "rival"
    auditor.run(
        case.folder / "inputs/inputs", rival, formulas={"loss_ratio": "age/50"}, name="Rival"
    )
    auditor.report(rival, case.folder / "inputs/inputs", tmp_path / "theirs", formats=["data"])
    (stray := tmp_path / "minutes.pdf").write_bytes(b"%PDF")
    (empty := tmp_path / "empty.toml").touch()
    before = case.files
    for given, said in {
        empty: "is empty",
        rival: "filing of Rival",
        tmp_path / "theirs/review.toml": "review of Rival",
        basin.submission: "--filing",
        stray: "--filing",
    }.items():
        assert said in case("receive", case.CORRECTED, given, status=2)
    assert case.files == before


def test_a_received_file_that_was_changed_stops_the_case(case):
    (case.folder / "received/2/first/loss_ratio.csv").write_text("scenario")
    assert "received/2/first/loss_ratio.csv" in case("update", status=2)
    assert case.status["next"].startswith("Restore")


def test_an_interruption_at_any_rename_leaves_the_case_as_it_was(case, monkeypatch):
    before, move = case.files, case_folder._move
    for allowed in range(100):
        moves = []

        def interrupted(source, target, moves=moves, allowed=allowed):
            if len(moves) == allowed:
                monkeypatch.setattr(case_folder.Change, "end", lambda _: None)  # as if killed
                raise KeyboardInterrupt
            moves.append(move(source, target))

        monkeypatch.setattr(case_folder, "_move", interrupted)
        try:
            with case_folder.changing(case.folder) as change:
                change.record("rebuilt", "")
                change.set_aside("dossier"), change.new("dossier").mkdir()
                change.copy_in(case.CORRECTED, "received/9/new")
                change.new("review.toml").write_text("")
            break
        except KeyboardInterrupt:
            monkeypatch.undo()
            assert case.status["stage"] == "filed"
            assert case.files == before
    assert allowed > 5 and case.files["review.toml"] == b""


@pytest.mark.slow
def test_two_commands_at_once_both_count(case, tmp_path):
    copies = [case.edit({n: {"note": n}}, tmp_path / f"{n}.toml") for n in ("one", "two")]
    threads = [threading.Thread(target=auditor.receive, args=(case.folder, c)) for c in copies]
    [thread.start() for thread in threads], [thread.join() for thread in threads]
    assert {"one", "two"} <= case.items.keys()


def test_no_other_command_replaces_a_case(case, basin):
    cli("run", basin.inputs, "--formula", "flow=rain", "--out", case.folder, "--force", status=2)
    assert case.status["stage"] == "filed"


@pytest.mark.slow
def test_requests_keep_their_numbers_and_later_ones_go_in_an_addendum(case):
    case("send")
    sent = {name: item["number"] for name, item in case.items.items() if "number" in item}
    assert "No request is new" in case("send")
    case.edit({"curve": {"kind": "deficiency", "request": "Show the curve."}})
    case("receive", case.CORRECTED, status=1)
    case("send")
    assert {name: case.items[name]["number"] for name in sent} == sent
    assert case.items["curve"]["number"] == max(sent.values()) + 1
    text = "\n".join(p.text for p in docx.Document(case.folder / "letters/2.docx").paragraphs)
    assert "Show the curve." in text and case.TOO_HIGH not in text


@pytest.mark.slow
def test_a_letter_that_was_edited_in_word_is_the_one_sent(case, tmp_path):
    draft = case.copy(tmp_path / "trial")
    draft("send")
    letter = docx.Document(draft.folder / "letters/1.docx")
    first, second, *_ = (p for p in letter.paragraphs if p.style.name == "Request")
    first.text, second.text = second.text.replace("2.", "1.", 1), first.text.replace("1.", "2.", 1)
    letter.save(path := tmp_path / "finished.docx")
    assert "another request's" in case("send", "--letter", path, status=2)

    first.text, second.text = "2.\tReworded.", "1.\tBeyond recognition."
    letter.save(path)
    assert "another request's" in case("send", "--letter", path, status=2)

    first.text, second.text = "1.\tIn our own words.", ""
    letter.add_paragraph("40.\tAnd one thing more.")
    letter.save(path)
    assert "request 2" in case("send", "--letter", path)
    assert (case.folder / "letters/1.docx").read_bytes() == path.read_bytes()
    sent = {item["number"]: item["sent"] for item in case.items.values() if "number" in item}
    assert (sent[1], sent[40], 2 in sent) == ("In our own words.", "And one thing more.", False)
    assert "In our own words." in (case.folder / "dossier/tables/review.csv").read_text()


@pytest.mark.slow
def test_answers_that_name_no_challenge_go_to_the_one_that_they_fit(new_case, basin, tmp_path):
    case = new_case(tmp_path / "case", basin.inputs)
    case("receive", basin.submission)
    for seed in (1, 2):
        case("challenge", "--runs", 24, "--seed", seed)
    assert "--challenge N" in case("receive", answered(case, 2, tmp_path / "a", "1"), status=2)
    wrong = answered(case, 2, tmp_path / "b", f"2 * ({FLOW})")
    assert "answers to challenge 2" in case("receive", wrong, status=1)
    assert "stay in force" in case("receive", answered(case, 2, tmp_path / "c", FLOW), status=2)
    case("receive", answered(case, 1, tmp_path / "d", FLOW), status=1)
    assert case.status["challenge"] == "1: passed; 2: failed"


@pytest.mark.slow
def test_answers_in_the_forms_full_layout_are_told_from_a_resubmission(form, new_case, tmp_path):
    case = new_case(tmp_path / "case", form.inputs)
    with case_folder.changing(case.folder) as change:  # a dossier of the form takes long
        change.record(
            "filing",
            "",
            place="received/2/a",
            files=change.copy_in(form.submission, "received/2/a"),
        )
    case("challenge", "--seed", 1)
    workbooks = {True: case.folder / "challenges/1/full-size/FormS6Input.xlsx", False: form.inputs}
    change = case_folder.Change(case.folder, read_log(case.folder))
    for is_answer, workbook in workbooks.items():
        auditor.run(workbook, out := tmp_path / str(is_answer), model="rankine")
        (out / "submission.toml").unlink()
        reading = read_submission(out, auditor.load_inputs(form.inputs))
        assert bool(challenge_answered(change, out, reading)) == is_answer


@pytest.mark.slow
def test_status_lists_the_files_that_hold_marked_material(case):
    assert case.status["marked_files"] == []
    case.edit({"curve": {"request": "Is the exponent 1.234?", "trade_secret": True}})
    case("send")
    (case.folder / "dossier/notes.txt").write_text("the Exponent is 1.234, they say")
    case.edit(trade_secret_words=["1.234"])
    assert "dossier.replaced-1" in case("update", status=1)
    before, listed = case.files, set(case.status["marked_files"])
    holding = {place for place, data in before.items() if b"exponent" in data.lower()}
    assert holding | {"letters/1.docx", "dossier.replaced-1/notes.txt"} <= listed
    assert not any(place.startswith("inputs") for place in listed)
    assert str(Path("letters/1.docx")) in case("status") and case.files == before


@pytest.mark.parametrize("damage", ["", "[]", '{"formats": [], "entries": []}', '{"format": 2}'])
def test_a_damaged_log_is_named(case, damage):
    (case.folder / "log.json").write_text(damage)
    assert "log.json" in case("status", status=2)
