"""Drawing many charts on several cores.

matplotlib holds Python's lock, so threads cannot share the work. `multiprocessing` would run the
user's script again on Windows unless it has a `__main__` guard. So each helper is a plain Python
process that imports only `drawing`.
"""

import os
import pickle
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from auditor.dossier.figures.chart import Chart

PANELS_PER_HELPER = 40  # starting one takes as long as drawing about this many


@contextmanager
def drawing(
    charts: Iterable[Chart], styles: Sequence[Path], workers: int
) -> Iterator[Callable[[], dict[Chart, str]]]:
    """Start drawing in the background. The function given joins in, and returns each one's SVG."""
    wanted = sorted(dict.fromkeys(charts), key=lambda chart: -len(chart.panels))
    waiting, drawn = deque(wanted), dict[Chart, str]()
    count = min(workers - 1, sum(len(chart.panels) for chart in wanted) // PANELS_PER_HELPER)
    helpers = [threading.Thread(target=_help, args=(waiting, drawn, styles)) for _ in range(count)]

    def finish() -> dict[Chart, str]:
        from auditor.dossier.figures.drawing import svg_of

        for chart in _taken(waiting.pop):
            drawn[chart] = svg_of(chart, styles)
        for helper in helpers:
            helper.join()
        # What a helper failed to draw is drawn here, where its error can be seen.
        return {chart: drawn.get(chart) or svg_of(chart, styles) for chart in wanted}

    for helper in helpers:
        helper.start()
    try:
        yield finish
    finally:
        waiting.clear()
        for helper in helpers:
            helper.join()


def _taken(take: Callable[[], Chart]) -> Iterator[Chart]:
    with suppress(IndexError):
        while True:
            yield take()


def _help(waiting: deque[Chart], drawn: dict[Chart, str], styles: Sequence[Path]) -> None:
    command = [sys.executable or "", "-P", "-m", f"{__package__}.drawing"]
    search_path = os.pathsep.join([*map(str, sys.path), str(Path(__file__).parents[3])])
    with (
        suppress(OSError, EOFError, pickle.PickleError),
        subprocess.Popen(
            command,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env={**os.environ, "PYTHONPATH": search_path, "OPENBLAS_NUM_THREADS": "1"},
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        ) as helper,
    ):
        assert helper.stdin and helper.stdout
        for chart in _taken(waiting.popleft):
            pickle.dump((chart, styles), helper.stdin)
            helper.stdin.flush()
            drawn[chart] = pickle.load(helper.stdout)
