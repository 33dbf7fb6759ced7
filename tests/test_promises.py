"""A program written against a release keeps working: all that it offered is still offered."""

import json
import runpy

import pytest

from tests.support import ROOT


@pytest.fixture(params=[1, 2])
def released(request):
    return json.loads((ROOT / f"tests/fixtures/interface-{request.param}.json").read_bytes())


@pytest.fixture(scope="module")
def today():
    return runpy.run_path(str(ROOT / "scripts/list_interface.py"))["interface"]()


def breaks(then, now):
    """What a call that suited the parameters `then` might trip over `now`."""
    offered = {p.lstrip("*").partition("=")[0]: (place, p) for place, p in enumerate(now)}
    for place, parameter in enumerate(then):
        name, has_default, default = parameter.lstrip("*").partition("=")
        if name.startswith("_"):  # a dataclass's private cache, which no caller passes
            continue
        new_place, new = offered.pop(name, (None, None))
        if new is None or (has_default and new.partition("=")[2] != default):
            yield parameter
        elif not parameter.startswith("*") and (new.startswith("*") or new_place != place):
            yield f"{parameter} by position"
    yield from (f"{new} is now required" for _, new in offered.values() if "=" not in new)


def test_the_comparison_sees_each_kind_of_break():
    then = ["a", "b=1", "*c=2"]
    assert not list(breaks(then, ["a=0", "b=1", "c=2", "*d=3"]))
    for now in (["a", "b=1"], ["b=1", "a", "*c=2"], ["a", "b=2", "*c=2"], [*then, "*d"]):
        assert list(breaks(then, now))


@pytest.mark.parametrize("kind", ["names", "codes"])
def test_names_and_finding_codes(released, today, kind):
    assert set(released[kind]) <= set(today[kind])


def test_signatures(released, today):
    broken = {n: list(breaks(then, today["calls"][n])) for n, then in released["calls"].items()}
    assert {name: faults for name, faults in broken.items() if faults} == {}


def test_attributes_and_methods(released, today):
    broken = []
    for kind, members in released["attributes"].items():
        for name, then in members.items():
            now = today["attributes"][kind].get(name, "absent")
            if (
                now == "absent"
                or (then is None) != (now is None)
                or any(breaks(then or [], now or []))
            ):
                broken.append(f"{kind}.{name}")
    assert broken == []


def test_commands_and_options(released, today):
    for command, then in released["commands"].items():
        now = today["commands"][command]
        assert set(then) <= set(now), command
        assert all(then.get(name) for name, required in now.items() if required), command
