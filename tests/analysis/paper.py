"""Our value of each statistic that the 2001 paper prints. Run it to make the table in the docs."""

import re

import numpy as np
import pandas as pd

from auditor.analysis import classic
from auditor.analysis.options import Options
from auditor.analysis.study import Study
from auditor.analysis.summaries import summary
from auditor.domain.findings import Key
from tests.support import SHARED, answers, checked, drawn, only

SEEDS = range(9)


def one_design(printed, seed):
    inputs = only(drawn("demo-2001", seed), "sa", "ua", "fixed")
    evidence, found = checked(inputs, answers(inputs, "rankine")), {}
    for scenario in inputs.standard.scenarios:
        for output in ("wind", "total_loss"):
            study = Study(evidence, Options(resamples=100), scenario, output)
            found |= {
                (scenario, output, i.measure): i
                for i in (*classic.regression_measures(study), *classic.epr(study))
            }
    for scenario, quantity in zip(printed.scenario, printed.quantity, strict=True):
        output, words = "wind" if "wind" in quantity else "total_loss", quantity.split()
        if words[0] in ("src", "pcc", "epr"):
            cell = inputs.cells(output).at((30, 0))[int(words[-1]) if output == "wind" else 0]
            yield found[scenario, output, words[0]].of(words[1], cell)[0]
        else:
            block = f"fixed-FFP-{words[-1]}" if "fixed" in words else "sa"
            statistic = re.search("mean|sd|median|min|max", quantity)[0].replace("median", "p50")
            yield summary(evidence.sound(Key(scenario, block, output)))[statistic]


def medians(printed):
    return np.median([list(one_design(printed, seed)) for seed in SEEDS], axis=0)


if __name__ == "__main__":
    table = pd.read_csv(SHARED / "data/demo-2001/printed-values.csv")
    for row, ours in zip(table.itertuples(), medians(table), strict=True):
        shown = (
            f"{ours:,.0f}"
            if abs(ours) > 500
            else f"{ours:.3f}"
            if row.quantity[:3] in ("src", "pcc")
            else f"{ours:.1f}"
        )
        note = "" if row.reproduces == "yes" else "does not reproduce"
        print(
            f"| {row.source} | {row.scenario} | {row.quantity} | {row.printed:,g} | {shown} | "
            f"{note} |"
        )
