"""python -m benchmarks [NAME...]: a Markdown table of each benchmark against its target.

A module of this package offers its benchmarks, by name, in a mapping called `BENCHMARKS`.
"""

import compileall
import importlib
import pkgutil
import sys
import tempfile
from pathlib import Path

HERE = Path(__file__).parent


def main(names: list[str]) -> None:
    benchmarks = {}
    for module in pkgutil.iter_modules([str(HERE)]):
        if module.name != "__main__":
            imported = importlib.import_module(f"benchmarks.{module.name}")
            benchmarks |= getattr(imported, "BENCHMARKS", {})
    if unknown := set(names) - set(benchmarks):
        sys.exit(f"There is no benchmark {unknown.pop()}. Choose from: {', '.join(benchmarks)}.")
    # As an installer does, and has done for the peers.
    compileall.compile_dir(HERE.parent / "auditor", quiet=1)
    print("| Work | Measured | Target | Met |\n| --- | --- | --- | --- |")
    for name in names or benchmarks:
        with tempfile.TemporaryDirectory() as work:
            for row in benchmarks[name](Path(work)):
                met = "" if row.met is None else "yes" if row.met else "**missed**"
                print(f"| {row.work} | {row.measured} | {row.target} | {met} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
