"""A dossier's figures as matplotlib objects."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

from auditor.analysis.comparison import Comparison
from auditor.analysis.results import Results
from auditor.challenges.section import challenge_section
from auditor.domain.spelling import listed
from auditor.dossier.document import Document
from auditor.dossier.side_by_side import comparison_document
from auditor.dossier.single import dossier
from auditor.errors import UsageError

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def figures(results: Results | Comparison, *, style: Any = None) -> Mapping[str, "Figure"]:
    """The figures of a dossier or a comparison, to restyle or to save.

    Parameters
    ----------
    results : Results or Comparison
        What `report`, `analyze` or `compare` returned.
    style : str, Path or dict, optional
        A matplotlib style to lay over ours, in any form that `matplotlib.style.use` takes.

    Returns
    -------
    mapping of str to matplotlib.figure.Figure
        By the names of the files in the dossier's `figures` folder, without `.svg`. A figure is
        drawn when it is first asked for, and kept. pyplot is not used, and `rcParams` stay as
        they were.

    Raises
    ------
    UsageError
        If `results` is something else.

    Examples
    --------
    >>> x = np.random.default_rng(0).random((30, 2))
    >>> table = np.column_stack([x, x @ [3, 1]])
    >>> np.savetxt("runs.csv", table, delimiter=",", header="a,b,y", comments="")
    >>> results = auditor.analyze("runs.csv", "drawn", outputs=["y"], formats=["data"])
    >>> figure = auditor.figures(results, style={"font.size": 9})["y-cdf"]
    >>> figure.axes[0].get_xlabel()
    'y'
    >>> figure.savefig("cdf.png")
    """
    if not isinstance(results, Results | Comparison):
        raise UsageError("figures takes what report, analyze or compare returned.")
    document = (
        dossier(results, None, added=[challenge_section])
        if isinstance(results, Results)
        else comparison_document(results, None)
    )
    return _Gallery(document, [] if style is None else [style])


class _Gallery(Mapping[str, "Figure"]):
    def __init__(self, document: Document, styles: list[Any]) -> None:
        self._charts = {figure.name: figure.chart for figure in document.figures}
        self._styles = styles
        self._drawn: dict[str, Figure] = {}

    def __getitem__(self, name: str) -> "Figure":
        from auditor.dossier.figures.drawing import styled_figure

        if name not in self._drawn:
            self._drawn[name] = styled_figure(self._charts[name], self._styles)
        return self._drawn[name]

    def __contains__(self, name: object) -> bool:
        return name in self._charts  # Mapping's own would draw it

    def __iter__(self) -> Iterator[str]:
        return iter(self._charts)

    def __len__(self) -> int:
        return len(self._charts)

    def __repr__(self) -> str:
        return f"<figures: {listed(self, len(self))}>"
