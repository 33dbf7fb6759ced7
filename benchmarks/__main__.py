"""python -m benchmarks [NAME...]: a Markdown table of each benchmark against its target."""

import compileall
import sys
import tempfile
from pathlib import Path

from benchmarks import accuracy, commands, estimators

BENCHMARKS = {
    "regression": estimators.regressions,
    "sobol": estimators.sobol,
    "dossier": commands.dossier,
    "full-size": commands.full_size,
    "scaling": commands.scaling,
    "start-up": commands.start_up,
    "metamodel": accuracy.metamodel,
    "bootstrap": accuracy.bootstrap,
}

if unknown := set(sys.argv[1:]) - set(BENCHMARKS):
    sys.exit(f"There is no benchmark {unknown.pop()}. Choose from: {', '.join(BENCHMARKS)}.")
# As an installer does, and has done for the peers.
compileall.compile_dir(Path(__file__).parent.parent / "auditor", quiet=1)
print("| Work | Measured | Target | Met |\n| --- | --- | --- | --- |")
for name in sys.argv[1:] or BENCHMARKS:
    with tempfile.TemporaryDirectory() as work:
        for row in BENCHMARKS[name](Path(work)):
            met = "" if row.met is None else "yes" if row.met else "**missed**"
            print(f"| {row.work} | {row.measured} | {row.target} | {met} |", flush=True)
