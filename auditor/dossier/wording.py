"""Numbers and names as the dossier writes them."""

import math
from collections.abc import Callable

NONE = "\N{EN DASH}"
MEASURES = {
    "src": "SRC",
    "pcc": "PCC",
    "epr": "EPR (%)",
    "srrc": "SRRC",
    "prcc": "PRCC",
    "pearson": "Pearson",
    "spearman": "Spearman",
    "sobol_first": "First order",
    "sobol_total": "Total",
    "main_effect": "Main effect",
    "shapley": "Shapley",
}


def decimals(places: int) -> Callable[[float], str]:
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
    return f"{value + 0.0:.10g}"


def percent(share: float) -> str:
    return f"{round(100 * share) + 0:d}%" if math.isfinite(share) else NONE


def vertex_name(x: float, y: float) -> str:
    return f"({x:g}, {y:g})"


def in_sentence(label: str) -> str:
    """`Total loss` as it stands in mid-sentence; `Y` and `PML` stay as they are."""
    return label[0].lower() + label[1:] if len(label) > 2 and label[1:3].islower() else label


def precise(value: float) -> str:
    return f"{value + 0.0:.6g}"


def fit_text(value: float) -> str:
    """R² or q², with enough digits that a value just under a threshold never reads as on it."""
    return (
        f"{value:.2f}"
        if round(value, 2) not in (0.7, 0.9)
        else f"{math.floor(value * 1000) / 1000:.3f}"
    )


def phrase(preposition: str, what: str) -> str:
    """` at (30, 0)`, or nothing if there is nothing to name."""
    return f" {preposition} {what}" if what else ""
