"""The yardstick: a plain script that draws the 2001 paper's 310 charts one at a time.

python benchmarks/plain_dossier.py SUBMISSION INPUTS OUT
"""

import base64
import io
import sys
from collections.abc import Iterator
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import weasyprint

FACTORS = ["CP", "Rmax", "VT", "FFP"]
CHARTS = 310


def src(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    slopes = np.linalg.lstsq(x - x.mean(axis=0), y - y.mean(axis=0), rcond=None)[0]
    return slopes * x.std(axis=0)[:, None] / y.std(axis=0)


def charts(submission: Path, inputs: Path, out: Path) -> Iterator[None]:
    """Draws on the current figure, and yields after each chart."""
    runs, wind = pd.read_csv(inputs / "runs.csv"), pd.read_csv(submission / "wind.csv")
    total = pd.read_csv(submission / "total_loss.csv")
    for scenario, rows in wind.groupby("scenario"):
        blocks = {
            name: own.pivot(index="run", columns=["x", "y", "hour"], values="wind")
            for name, own in rows.groupby("block")
        }
        sa = blocks["sa"]
        x = runs.query("scenario == @scenario and block == 'sa'")[FACTORS].to_numpy()
        measures = {
            "SRC": pd.DataFrame(src(x, sa.to_numpy()).T, sa.columns, FACTORS),
            "EPR": pd.DataFrame({f: 100 * blocks[f"ua-{f}"].var() / sa.var() for f in FACTORS}),
        }
        for name, table in measures.items():
            table.to_csv(out / f"{scenario}-{name}.csv")
            for vertex, own in table.groupby(level=["x", "y"]):
                plt.plot(range(13), own.to_numpy(), marker="o", label=FACTORS)
                plt.gca().set(title=f"{scenario} {vertex}", xlabel="Hour", ylabel=name)
                plt.legend()
                yield
        for hour in range(13):
            field = sa.mean().xs(hour, level="hour").unstack("x")
            plt.colorbar(plt.contourf(field.columns, field.index, field))
            plt.title(f"{scenario} hour {hour}")
            yield
        for cell in ((30, 0, 1), (15, 10, 1)):
            for j, factor in enumerate(FACTORS):
                plt.scatter(x[:, j], sa[cell])
                plt.xlabel(factor)
                yield
        loss = total.query("scenario == @scenario and block == 'sa'").total_loss
        for values in (sa.to_numpy().ravel(), loss):
            plt.hist(values, 30)
            yield
        for values in (sa[30, 0, 1], loss):
            plt.ecdf(values)
            yield


def main(submission: Path, inputs: Path, out: Path) -> None:
    plt.switch_backend("svg")
    plt.rcParams.update({"figure.figsize": (5, 3), "svg.fonttype": "none"})
    out.mkdir(exist_ok=True)
    images = []
    for _ in charts(submission, inputs, out):
        drawing = io.BytesIO()
        plt.savefig(drawing, format="svg")
        plt.close()
        images.append(
            f'<img src="data:image/svg+xml;base64,{base64.b64encode(drawing.getvalue()).decode()}">'
        )
    assert len(images) == CHARTS
    (out / "plain.html").write_text("".join(images))
    weasyprint.HTML(string="".join(images)).write_pdf(out / "plain.pdf")


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
