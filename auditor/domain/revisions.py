"""The revision of every method, and of every other step that a dossier's data rests on.

Raise a revision whenever its step gives another result from the same files. Dossiers record them,
so that `verify --recompute` can tell an improved method from an edited record.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Method:
    """A way of computing something.

    Attributes
    ----------
    name : str
        Its key among the `revisions` in `provenance.json`.
    revision : int
        Counts from 1.
    column : str
        What `indices.csv` has under `method` for its values.
    """

    name: str
    revision: int
    column: str = ""


CHECKS = Method("checks", 3)  # the reading of a submission's files, too
OWN_TABLES = Method("own-tables", 2)  # which rows and columns `analyze` takes, and as what
REGRESSION = Method("regression", 1)
VARIANCE_RATIO = Method("epr", 1)
LABELED_FACTORS = Method("labeled-factors", 2)  # how the regression treats them
INTERVALS = Method("intervals", 2)  # those of the regression and EPR
METAMODEL = Method("metamodel", 2, "metamodel")
PICK_FREEZE = Method("pick-freeze", 2, "pick-freeze")
MORRIS = Method("morris", 2, "morris")
FAST = Method("fast", 2, "fast")
EXTENDED_FAST = Method("extended-fast", 2, "extended-fast")
RANDOM_BALANCE = Method("rbd", 2, "rbd")
REPLICATED = Method("replicated", 2, "replicated")
ONE_AT_A_TIME = Method("one-at-a-time", 2, "one-at-a-time")
TAILS = Method("tails", 2)  # its column names the level, such as `quantile 0.9`
COMPARISON = Method("comparison", 1)
DISPLAYS = Method("displays", 3)  # which tables a dossier shows, and how they are set out

METHODS = {item.name: item for item in list(globals().values()) if isinstance(item, Method)}


def current_revisions() -> dict[str, int]:
    """Each method's revision, by name."""
    return {name: method.revision for name, method in METHODS.items()}
