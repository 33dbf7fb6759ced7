"""Numbers and names as the dossier writes them."""

import math
from collections.abc import Callable

NONE = "\N{EN DASH}"


def decimals(places: int) -> Callable[[float], str]:
    """A format with so many decimals, which never gives `-0.00`."""
    return lambda value: (
        f"{round(value, places) + 0.0:.{places}f}" if math.isfinite(value) else NONE
    )


def amount(value: float) -> str:
    """Four significant digits, but a large number is written out to the unit."""
    if not math.isfinite(value):
        return NONE
    if value == 0:
        return "0"
    if not 1e-4 <= abs(value) < 1e15:
        return f"{value:.3e}"
    return f"{value:,.{max(0, 3 - math.floor(math.log10(abs(value))))}f}"


def plain(value: float) -> str:
    """A count or a coordinate, with no trailing zeros."""
    return f"{value + 0.0:.10g}"


def percent(share: float) -> str:
    """A fraction as a whole percent."""
    return f"{round(100 * share) + 0:d}%" if math.isfinite(share) else NONE


def vertex_name(x: float, y: float) -> str:
    """`(30, 0)`."""
    return f"({x:g}, {y:g})"


def in_sentence(label: str) -> str:
    """`Total loss` as it stands in mid-sentence; `Y`, `PML` and `Manning's n` stay as they are."""
    is_name = label.partition(" ")[0].endswith(("'s", "\N{RIGHT SINGLE QUOTATION MARK}s"))
    is_word = len(label) > 2 and label[1:3].islower() and not is_name
    return label[0].lower() + label[1:] if is_word else label


def precise(value: float) -> str:
    """Six significant digits: enough to redo a calculation by hand."""
    return f"{value + 0.0:.6g}"


def fit_text(value: float) -> str:
    """R² or q², with enough digits that a value just under a threshold never reads as on it."""
    return (
        f"{value:.2f}"
        if round(value, 2) not in (0.7, 0.9)
        else f"{math.floor(value * 1000) / 1000:.3f}"
    )


def compact(value: float) -> str:
    """A tick on an axis: `250k`, `1.5M`, `2B`. A pressure or a year is written out."""
    size, _, letter = _magnitude(value) if abs(value) >= 1e4 else _UNITS
    return ("\N{MINUS SIGN}" if value < 0 else "") + f"{abs(value) / size:.12g}{letter}"


def quantity(value: float, unit: str = "") -> str:
    """An amount in a sentence: `$6.89 million`, `$226,000`, `143 mph`."""
    if not math.isfinite(value):
        return NONE
    rounded = abs(float(f"{value:.3g}"))
    size, word, _ = _magnitude(rounded) if rounded >= 1e6 else _UNITS
    sign, number = "-" if value < 0 else "", f"{rounded / size:,.6g} {word}".strip()
    return f"{sign}${number}" if unit == "$" else f"{sign}{number} {unit}".strip()


_UNITS = (1.0, "", "")
_MAGNITUDES = (
    (1e15, "", ""), (1e12, "trillion", "T"), (1e9, "billion", "B"), (1e6, "million", "M"),
    (1e3, "thousand", "k"),
)  # fmt: skip


def _magnitude(value: float) -> tuple[float, str, str]:
    """The power of a thousand to count in, with its word and letter. Beyond trillions, none."""
    size, word, letter = next(entry for entry in _MAGNITUDES if abs(value) >= entry[0])
    return (size, word, letter) if word else _UNITS
