"""A dossier's processor time on one core, against a plain script and against release 1."""

from collections.abc import Iterator
from pathlib import Path

from benchmarks.either_release import dossier_seconds, processor_seconds
from benchmarks.measuring import Row
from benchmarks.metamodel_accuracy import in_release


def speed(work: Path) -> Iterator[Row]:
    old, new = (
        in_release(
            work, release, dossier_seconds, "form-s6-2025", "holland", work / f"s6-{release}"
        )
        for release in (1, 2)
    )
    told = f"{new / old:.2f} times release 1 ({new:.1f} s against {old:.1f} s)"
    yield Row("A Form S-6 dossier", told, "twice at most", new <= 2 * old)

    study, script = work / "demo", Path(__file__).with_name("plain_dossier.py")
    ours = in_release(work, 2, dossier_seconds, "demo-2001", "rankine", study)
    plain = processor_seconds(script, study / "rankine", study / "inputs", study / "plain")
    told = f"{plain / ours:.1f} times as fast as the script ({ours:.1f} s against {plain:.1f} s)"
    yield Row("The demonstration's dossier", told, "3 times", plain >= 3 * ours)


BENCHMARKS = {"dossier-speed": speed}
