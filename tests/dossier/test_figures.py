"""What matplotlib's artists hold, against the filed runs and the results."""

import re
import time
from itertools import combinations
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_hex
from matplotlib.contour import ContourSet
from numpy.testing import assert_allclose
from scipy import stats

import auditor
from auditor.dossier.figures import pens
from auditor.dossier.figures.drawing import svg_of
from auditor.dossier.figures.workers import drawing
from auditor.dossier.side_by_side import comparison_document

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("shore")]
SCENARIOS = {"mild": "Mild", "fierce": "Fierce"}
FACTORS = ["speed", "width", "drag"]
EXPOSURE, LAND = 10_000_000, 9
TICK = re.compile(r"(−?[\d.]+(?:e[+-]\d+)?)([kMB]?)(?:\n.*)?")


def filed(shore, scenario, output="total_loss", block="sa"):
    return shore.filed[output].query("scenario == @scenario and block == @block")


def labeled(artists, label):
    (artist,) = (one for one in artists if one.get_label() == label)
    return artist


def panels(figure):
    return [ax for ax in figure.axes if ax.get_label() != "color bar"]


def names(axis):
    return [label.get_text() for label in axis.get_majorticklabels()]


def number(text):
    digits, letter = TICK.fullmatch(text).groups()
    return float(digits.replace("−", "-")) * {"": 1, "k": 1e3, "M": 1e6, "B": 1e9}[letter]


def assert_is_cdf(line, values):
    assert_allclose(line.get_xdata()[1:], np.sort(values))
    assert_allclose(line.get_ydata(), np.arange(len(values) + 1) / len(values))
    assert line.get_drawstyle() == "steps-post"


def assert_bars(ax, label, index, scale=1):
    """The bars' lengths, their rows' names, and the ends of their whiskers."""
    bars = labeled(ax.containers, label)
    value, low, high = scale * np.transpose([index.of(factor) for factor in FACTORS])
    assert_allclose([bar.get_width() for bar in bars], value)
    assert [round(bar.get_center()[1]) for bar in bars] == list(ax.get_yticks())
    assert [ax.yaxis.get_major_formatter()(row) for row in ax.get_yticks()] == FACTORS
    whiskers = ax.collections[ax.containers.index(bars)].get_segments()
    assert_allclose(np.array(whiskers)[:, :, 0], np.column_stack([low, high]))


def assert_contours(figure, ax, values):
    """Each vertex of values, indexed by x and y, has the color that the color bar gives it."""
    (contours,) = (one for one in ax.collections if isinstance(one, ContourSet) and one.filled)
    bar = labeled(figure.axes, "color bar")
    levels = list(map(number, names(bar.yaxis)))
    colors = [to_hex(color) for color in bar.collections[-1].get_cmap().colors]
    assert len(levels) > 2
    for vertex, value in values.items():
        drawn = [
            to_hex(color)
            for path, color in zip(contours.get_paths(), contours.get_facecolor(), strict=True)
            if sum(matplotlib.path.Path(ring).contains_point(vertex) for ring in path.to_polygons())
            % 2
        ]
        assert drawn == [colors[np.searchsorted(levels, value)]], vertex


def every_figure(shore, rivals):
    yield from ((own, shore.figures[own.name]) for own in shore.document.figures)
    compared = comparison_document(rivals.comparison, None).figures
    yield from ((own, rivals.figures[own.name]) for own in compared)


def test_every_axis_is_upright_holds_its_data_and_labels_its_ticks_truly(shore, rivals):
    for shown, figure in every_figure(shore, rivals):
        for ax, panel in zip(panels(figure), shown.chart.panels, strict=True):
            is_map, is_sheet = (
                "base_map" in getattr(panel.plot, "keywords", ()),
                not ax.get_frame_on(),
            )
            for side, axis in (("x", ax.xaxis), ("y", ax.yaxis)):
                data = np.concatenate([np.ravel(getattr(one, side)) for one in panel.series])
                if is_sheet or data.dtype.kind == "U" or (side == "x" and panel.xnames):
                    continue
                assert axis.get_inverted() == (is_map and side == "x"), shown.name
                low, high = sorted(axis.get_view_interval())
                assert low <= np.nanmin(data) and np.nanmax(data) <= high, shown.name
                places = [place for place in axis.get_majorticklocs() if low <= place <= high]
                texts = axis.get_major_formatter().format_ticks(places)
                assert len(places) > 1, shown.name
                assert_allclose(list(map(number, texts)), places, atol=1e-9, err_msg=shown.name)


def test_no_label_is_cut_off(shore, rivals):
    for shown, figure in every_figure(shore, rivals):
        drawn = figure.get_tightbbox(FigureCanvasAgg(figure).get_renderer())
        margins = [*drawn.min, *(figure.get_size_inches() - drawn.max)]
        assert min(margins) > -1 / 72, shown.name


@pytest.mark.parametrize("name", ["summary-cdf", "required-cdf"])
def test_loss_cost_is_in_percent_of_the_exposure_on_both_scales(shore, name):
    plain, logarithmic = shore.figures[name].axes
    assert [plain.get_xscale(), logarithmic.get_xscale()] == ["linear", "log"]
    for scenario, label in SCENARIOS.items():
        costs = 100 * filed(shore, scenario).total_loss / (LAND * EXPOSURE)
        assert_is_cdf(labeled(plain.lines, label), costs)
        assert_is_cdf(labeled(logarithmic.lines, label), costs)
    assert costs.max() < plain.get_xlim()[1] < 1.1 * costs.max()


def test_an_outputs_distribution(shore):
    for place, (scenario, label) in enumerate(SCENARIOS.items()):
        losses = filed(shore, scenario).total_loss.to_numpy()
        assert_is_cdf(shore.figures["total_loss-cdf"].axes[place].lines[0], losses)
        percents, edges, _ = shore.figures["total_loss-histogram"].axes[place].patches[0].get_data()
        assert_allclose(edges[[0, -1]], [losses.min(), losses.max()])
        counts, _ = np.histogram(losses, len(percents))
        assert_allclose(percents, 100 * counts / len(losses))
        curve = labeled(shore.figures["total_loss-exceedance"].axes[0].lines, label)
        levels, shares = curve.get_xydata()[1:-1].T
        assert_allclose(levels, np.sort(losses)[:-1])
        assert_allclose(shares, (losses > levels[:, None] * (1 + 1e-12)).mean(axis=1))
        fixed = labeled(shore.figures["total_loss-fixed-1"].axes[place].lines, "drag fixed at 0.9")
        held = shore.filed["total_loss"].query(
            "scenario == @scenario and block.str.contains('0.9')"
        )
        assert_is_cdf(fixed, held.total_loss)


def test_the_factors_histograms_and_scatter(shore):
    for scenario, label in SCENARIOS.items():
        runs = filed(shore, scenario)
        for ax, factor in zip(shore.figures["input-histograms"].axes, FACTORS, strict=True):
            percents, edges, _ = labeled(ax.patches, label).get_data()
            edges = edges + np.linspace(-1e-9, 1e-9, len(edges))
            assert_allclose(percents, 100 * np.histogram(runs[factor], edges)[0] / len(runs))
    ax = shore.figures["input-scatter"].axes[0]
    pair = [label.split()[0] for label in (ax.get_xlabel(), ax.get_ylabel())]
    assert_allclose(ax.lines[0].get_xydata(), filed(shore, "mild")[pair])


def test_bars_are_the_indices_with_their_intervals(shore):
    for row, scenario in enumerate(SCENARIOS):
        for name, place, label, measure, method, scale in [
            ("at-a-glance", row, "EPR (%)", "epr", "", 1),
            ("total_loss-drivers", 3 * row, "SRC", "src", "", 1),
            ("total_loss-drivers", 3 * row + 1, "PCC", "pcc", "", 1),
            ("total_loss-drivers", 3 * row + 2, "EPR (%)", "epr", "", 1),
            ("total_loss-sobol", row, "First order", "sobol_first", "metamodel", 1),
            ("total_loss-sobol", row, "Total", "sobol_total", "metamodel", 1),
            ("total_loss-pick-freeze", row, "Total", "sobol_total", "pick-freeze", 1),
            ("total_loss-side-by-side", row, "EPR", "epr", "", 0.01),
            ("total_loss-side-by-side", row, "Shapley", "shapley", "", 1),
        ]:
            index = shore.results.get(scenario, "total_loss", measure, method)
            assert_bars(shore.figures[name].axes[place], label, index, scale)


def test_the_forms_lines_are_src_and_epr_by_scenario(shore):
    for place, scenario in enumerate(SCENARIOS):
        runs = filed(shore, scenario)
        scores = stats.zscore(runs[[*FACTORS, "total_loss"]].to_numpy())
        slopes = np.linalg.lstsq(scores[:, :-1], scores[:, -1])[0]
        for factor, src in zip(FACTORS, slopes, strict=True):
            alone = filed(shore, scenario, block=f"ua-{factor}").total_loss
            for measure, value in (
                ("src", src),
                ("epr", 100 * alone.var() / runs.total_loss.var()),
            ):
                ax = shore.figures[f"required-{measure}-lines"].axes[0]
                assert labeled(ax.lines, factor).get_xydata()[place] == pytest.approx(
                    [place, value]
                )
                assert names(ax.xaxis) == list(SCENARIOS.values())


def test_response_curves_are_the_sa_and_ua_runs(shore):
    for ax, factor in zip(shore.figures["total_loss-curves"].axes[3:], FACTORS, strict=True):
        for block in ("sa", f"ua-{factor}"):
            runs = filed(shore, "fierce", block=block).sort_values(factor)
            assert_allclose(labeled(ax.lines, block).get_xydata(), runs[[factor, "total_loss"]])


def test_the_metamodels_figures(shore):
    def index(measure):
        return shore.results.get("mild", "total_loss", measure, "metamodel")

    cells = {
        text.get_position(): float(text.get_text())
        for text in shore.figures["total_loss-metamodel-interactions"].axes[0].texts
    }
    assert cells[1, 1] == pytest.approx(100 * index("sobol_first").of("width")[0], abs=0.05)
    assert cells[0, 1] == pytest.approx(100 * index("sobol_second").of("speed+width")[0], abs=0.05)
    observed, predicted = shore.figures["total_loss-held-out"].axes[0].lines[0].get_xydata().T
    assert_allclose(observed, filed(shore, "mild").total_loss)
    q2 = 1 - np.mean((observed - predicted) ** 2) / observed.var()
    assert q2 == pytest.approx(index("q2").of()[0], abs=0.002)
    width, mean = shore.figures["total_loss-profiles"].axes[1].lines[0].get_xydata().T
    assert_allclose(mean, observed.mean() * width / 2, rtol=0.1)  # the loss is in proportion


def test_the_other_designs_figures(shore):
    def value(measure, factor, method=""):
        return shore.results.get("mild", "total_loss", measure, method).of(factor)[0]

    tornado = shore.figures["total_loss-tornado-plot"].axes[0]
    assert names(tornado.yaxis) == FACTORS
    for place, factor in enumerate(FACTORS):
        point = labeled(shore.figures["total_loss-morris-plot"].axes[0].lines, factor).get_xydata()
        assert_allclose(point, [[value("morris_mu_star", factor), value("morris_sigma", factor)]])
        for end in ("low", "high"):
            bar = labeled(tornado.containers, f"Factor {end}")[place]
            assert bar.get_width() == pytest.approx(value(f"tornado_{end}", factor))
        trail = labeled(shore.figures["total_loss-convergence"].axes[1].lines, factor)
        assert_allclose(trail.get_xydata()[-1], [64, value("sobol_total", factor, "pick-freeze")])


def test_cobwebs_hold_all_runs_a_band_and_the_tail(shore):
    ranks = filed(shore, "mild")[["total_loss", *FACTORS]].rank().to_numpy()
    percentiles = 100 * (ranks - 0.5) / len(ranks)
    subsets = [ranks[:, 0] > 0, (ranks[:, 0] > 18) & (ranks[:, 0] < 23), ranks[:, 0] > 32]
    for ax, chosen in zip(shore.figures["total_loss-cobweb"].axes, subsets, strict=False):
        assert_allclose(ax.lines[0].get_ydata().reshape(-1, 5)[:, :4], percentiles[chosen])
        assert names(ax.xaxis) == ["total_loss", *FACTORS]


def test_maps_color_each_vertex_by_its_mean_on_a_shared_scale(shore):
    for place, scenario in enumerate(SCENARIOS):
        costs = filed(shore, scenario, "loss").groupby(["x", "y"]).loss.mean() / EXPOSURE
        shared, own = (
            shore.figures[name] for name in ("loss-map-means", f"required-map-{scenario}-fitted")
        )
        assert_contours(shared, shared.axes[place], costs)
        assert_contours(own, own.axes[0], costs)
    fields = shore.figures["gust-fields-fierce"]
    gusts = filed(shore, "fierce", "gust").groupby(["hour", "x", "y"]).gust.mean()
    for hour, ax in enumerate(panels(fields)):
        assert ax.get_title() == f"Hour {hour}"
        assert_contours(fields, ax, gusts[hour])


def test_a_map_has_its_degrees_coast_track_and_landfall(shore):
    ax = shore.figures["loss-map-means"].axes[0]
    assert ax.xaxis.get_major_formatter()(20) == "20\n80.40°W"
    assert ax.yaxis.get_major_formatter()(-5) == "−5\n24.90°N"
    lines = {line.get_gid(): line.get_xydata() for line in ax.lines}
    assert np.nanmin(lines["coast"][:, 0]) == np.nanmax(lines["coast"][:, 0]) == 5
    assert set(lines["track"][:, 1]) == {0} and lines["landfall"].tolist() == [[10, 0]]


def test_the_map_of_leaders(shore):
    mild, _, fierce, _ = shore.figures["loss-leaders"].axes
    land = sorted([x, y] for x in (10, 20, 30) for y in (-5, 0, 5))
    assert labeled(mild.lines, "speed").get_xydata().tolist() == land
    assert labeled(fierce.lines, "width").get_xydata().tolist() == land


def test_time_courses_and_the_sheet_of_every_vertex(shore):
    def epr(x, y):
        alone, together = (
            filed(shore, "mild", "gust", block).query(f"x == {x} and y == {y}").groupby("hour").gust
            for block in ("ua-width", "sa")
        )
        return 100 * alone.var() / together.var()

    course = labeled(shore.figures["gust-epr-time"].axes[0].lines, "width")
    assert_allclose(course.get_ydata(), epr(10, 5), atol=1e-6)
    (sheet,) = shore.figures["gust-epr-grid-mild-1"].axes
    assert [text.get_text() for text in sheet.texts[:5]] == [
        "(30, 5)", "(20, 5)", "(10, 5)", "(0, 5)", "(30, 0)",
    ]  # fmt: skip
    ticks, values = sheet.get_yticks()[:2], list(map(float, names(sheet.yaxis)[:2]))
    for x, line in zip((30, 20), labeled(sheet.collections, "width").get_segments(), strict=False):
        assert_allclose(np.interp(line[:, 1], ticks, values), epr(x, 5), atol=1e-6)
    gusts = filed(shore, "mild", "gust").query("x == 10 and y == 5 and hour == 2").gust
    levels, shares = labeled(shore.figures["gust-cdfs"].axes[0].lines, "Hour 2").get_xydata().T
    assert_allclose(shares, stats.ecdf(gusts).cdf.evaluate(levels + 1e-9))


def test_a_comparison_draws_each_model_in_a_color_of_its_own(rivals):
    losses = {
        name: table.query("scenario == 'mild' and block == 'sa'").total_loss
        for name, table in rivals.totals.items()
    }
    colors = set()
    for model in rivals.comparison.models:
        line = labeled(rivals.figures["summary-cdfs"].axes[0].lines, model.name)
        assert_is_cdf(line, losses[model.name])
        points = labeled(rivals.figures["by-factor-src"].axes[0].lines, model.name)
        assert_allclose(points.get_xdata(), model.get("mild", "total_loss", "src").value[:, 0])
        assert points.get_color() == line.get_color()
        colors.add(line.get_color())
    assert len(colors - set(pens.FACTOR_COLORS)) == 2
    ax = rivals.figures["run-by-run"].axes[0]
    across, up = (losses[label.split()[0]] for label in (ax.get_xlabel(), ax.get_ylabel()))
    assert_allclose(ax.lines[0].get_xydata(), np.column_stack([across, up]))


def test_pens_and_shades_can_be_told_apart_in_gray():
    for one, other in combinations(pens.pens(map(str, range(16))).values(), 2):
        assert (one.marker, one.dashes) != (other.marker, other.dashes)
    for stops in (pens.WARM, pens.COOL, pens.PURPLE, pens.SLATE, pens.HOURS):
        grays = matplotlib.colors.to_rgba_array(pens.ramp(stops, 9))[:, :3] @ [0.3, 0.59, 0.11]
        assert (np.diff(grays) < -0.03).all()


def test_figures_are_made_on_request_in_a_style_and_leave_no_trace(shore):
    settings = dict(matplotlib.rcParams)
    figures = auditor.figures(shore.results, style={"axes.facecolor": "#123456"})
    assert to_hex(figures["grid"].axes[0].get_facecolor()) == "#123456"
    assert figures["grid"] is figures["grid"] and dict(matplotlib.rcParams) == settings
    assert "nothing" not in figures and figures["grid"].canvas.manager is None  # not pyplot's
    with pytest.raises(auditor.UsageError):
        auditor.figures("dossier")


def test_a_helper_process_draws_the_same_bytes(shore, monkeypatch):
    monkeypatch.setattr("auditor.dossier.figures.workers.PANELS_PER_HELPER", 1)
    charts = [figure.chart for figure in shore.document.figures[:2]]
    here = {chart: svg_of(chart) for chart in charts}
    drawn_here = []
    monkeypatch.setattr(
        "auditor.dossier.figures.drawing.svg_of",
        lambda chart, _: drawn_here.append(chart) or here[chart],
    )
    with drawing(charts, [], 2) as finish:
        time.sleep(0.3)  # for the helper to take the first
        assert finish() == here and len(drawn_here) < 2
    assert all(ElementTree.fromstring(svg).get("width") == "504pt" for svg in here.values())
