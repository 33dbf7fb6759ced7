"""Measurements that run under this release or under release 1, whichever is on the path.

python either_release.py FUNCTION FILE reads the arguments from FILE, and puts the result there.
"""

import os
import pickle
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

import auditor
from auditor.stats import Joint, Metamodel

try:
    from auditor.analysis.catalog import compute_results
except ImportError:  # Its name in releases 1 and 2.
    from auditor.analysis.catalogue import analyse as compute_results

SOBOL = ("first", "total")


def tabulated(table: np.ndarray) -> Joint:
    """Independent factors, from their values at evenly spaced quantiles [quantiles, factors]."""
    spans, columns = len(table) - 1, np.arange(table.shape[1])

    def inputs(quantiles: np.ndarray) -> np.ndarray:
        below = np.minimum((quantiles * spans).astype(int), spans - 1)
        along = quantiles * spans - below
        return (1 - along) * table[below, columns] + along * table[below + 1, columns]

    return Joint(inputs, np.eye(len(columns)))


def ends(model: Metamodel, table: np.ndarray) -> np.ndarray:
    """[value, low and high; first order and total; factors], held to 0 to 1 as a dossier's are."""
    shares = model.shares(tabulated(table))
    every = [[getattr(shares[name], end) for name in SOBOL] for end in ("value", "low", "high")]
    return np.clip(every, 0, 1)


def without_ua(samples: list[tuple[np.ndarray, np.ndarray, np.ndarray]]) -> list[np.ndarray]:
    return [ends(Metamodel(x, y), table) for x, y, table in samples]


def statistics_seconds(folder: Path) -> float:
    """The processor time of the statistics of a Form S-6 report, on the release's own filing."""
    submission, inputs = folder / "submission", folder / "inputs"
    auditor.issue_inputs("form-s6-2025", inputs)
    auditor.run(inputs, submission, model="holland")
    evidence = auditor.validate(submission, inputs)
    start = time.process_time()
    compute_results(evidence, auditor.Options())
    return time.process_time() - start


def dossier_seconds(standard: str, model: str, folder: Path) -> float:
    """The processor time of `auditor report` with one worker, on files that this release makes."""
    auditor.issue_inputs(standard, folder / "inputs")
    auditor.run(folder / "inputs", folder / model, model=model)
    paths = [folder / model, "--inputs", folder / "inputs", "--out", folder / "dossier"]
    return processor_seconds("-m", "auditor", "report", *paths, "--workers", "1")


def processor_seconds(*arguments: object) -> float:
    """Of a new interpreter. It starts away from any checkout, lest it import that one."""
    before = os.times()
    command = [sys.executable, *map(str, arguments)]
    subprocess.run(command, cwd=tempfile.gettempdir(), stdout=subprocess.DEVNULL, check=True)
    after = os.times()
    return (
        after.children_user + after.children_system - before.children_user - before.children_system
    )


if __name__ == "__main__":
    file = Path(sys.argv[2])
    with threadpool_limits(1):
        result = globals()[sys.argv[1]](*pickle.loads(file.read_bytes()))
    file.write_bytes(pickle.dumps(result))
