import subprocess
import sys
import warnings

import matplotlib
import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from matplotlib.colors import to_rgb
from scipy.spatial.distance import pdist
from scipy.stats import ecdf

import cellsim
from cellsim import InputError, report
from cellsim.policies.registry import BUILT_IN
from cellsim.report import maps, style
from cellsim.report.page import data_uri
from cellsim.report.run.over_time import QUANTITIES
from cellsim.report.study.curves import draw_heat
from cellsim.results.columns import MODES
from cellsim.scenario.operation import Event
from tests.report.runs import SMALL, run


def test_importing_the_package_leaves_matplotlib_alone():
    code = "import sys, cellsim.report; sys.exit('matplotlib' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


@pytest.fixture(scope="module")
def subjects(tmp_path_factory):
    """What the plots take that draw no run."""
    scenario = cellsim.load("hex57", SMALL | {"duration_s": 0.01, "warmup_s": 0})
    with warnings.catch_warnings(action="ignore"):
        table = cellsim.compare(
            scenario, seeds=2, jobs=1, out=(out := tmp_path_factory.mktemp("study")), report=False
        )
        swept = pd.concat(
            [table.assign(load=load)[["load", *table]] for load in (1, 2)], ignore_index=True
        )
        points = cellsim.coverage(scenario, 100)
    return {
        "plot_coverage": points,
        "plot_gains": table,
        "plot_sweep": swept,
        "plot_winners": cellsim.read(out),
    }


@pytest.mark.parametrize("name", [name for name in report.__all__ if name.startswith("plot")])
def test_a_plot_takes_axes_or_makes_them(name, eventful, subjects):
    subject = subjects.get(name, eventful)
    plot, before = getattr(report, name), dict(matplotlib.rcParams.copy())
    given, figures = style.new_axes(), pyplot.get_fignums()
    assert plot(subject, ax=given) is given
    assert given.has_data()
    assert pyplot.get_fignums() == figures
    made = plot(subject).figure
    assert pyplot.get_fignums() == [*figures, made.number]
    pyplot.close(made)
    assert {
        key for key in before.keys() - {"backend"} if matplotlib.rcParams[key] != before[key]
    } == set()


@pytest.mark.parametrize("edge", [False, True])
def test_the_distribution_is_that_of_the_summarys_mobiles(eventful, edge):
    (line,) = report.plot_throughput(eventful, ax=style.new_axes(), edge=edge).lines
    mobiles = eventful.per_mobile.dropna(subset="throughput_mbps")
    mbps = (mobiles.query("edge") if edge else mobiles)["throughput_mbps"]
    assert len(mbps) == eventful.summary["edge_mobiles" if edge else "counted_mobiles"]
    expected = ecdf(mbps).cdf
    assert line.get_xdata()[1:] == pytest.approx(expected.quantiles)
    assert line.get_ydata()[1:] == pytest.approx(100 * expected.probabilities)


def test_a_second_run_widens_the_axes(eventful):
    fast = run(SMALL | {"radio.resource_blocks": 100, "duration_s": 0.1, "warmup_s": 0})
    ax = report.plot_throughput(eventful, ax=style.new_axes())
    report.plot_throughput(fast, ax=ax, label="wide", c="red")
    assert ax.get_xlim()[0] == 0
    assert ax.get_xlim()[1] >= fast.per_mobile["throughput_mbps"].max()
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["noncoherent", "wide"]
    assert ax.lines[1].get_color() == "red"


def test_the_bars_are_the_modes_shares(eventful):
    ax = report.plot_modes(eventful, ax=style.new_axes())
    names = [label.get_text().lower().replace(" ", "_") for label in ax.get_yticklabels()]
    drawn = dict(zip(names, [bar.get_width() / 100 for bar in ax.patches], strict=True))
    assert dict.fromkeys(MODES, 0) | drawn == pytest.approx(eventful.summary["mode_share"])


@pytest.mark.parametrize("quantity", QUANTITIES)
def test_time_axes_show_the_warm_up_and_the_events_in_order(eventful, quantity):
    ax = report.plot_over_time(eventful, quantity, ax=style.new_axes())
    assert ax.get_xlim() == pytest.approx((0, 0.503))
    assert [(text.get_text(), text.get_position()[0]) for text in ax.texts] == [
        ("1", 0.25),
        ("2", 0.4),
    ]
    assert [(shade.get_x(), shade.get_width()) for shade in ax.patches] == [(0, 0.1)]
    assert ax.get_ylim()[0] == 0
    assert all(np.nanmax(line.get_ydata()) < ax.get_ylim()[1] for line in ax.lines)


def test_crowded_events_keep_their_lines_and_lose_their_numbers():
    ax = style.new_axes()
    style.mark_events(ax, [Event(at_s=at_s) for at_s in (0.5, 0.501, 0.8, 7.0)])
    assert [text.get_text() for text in ax.texts] == ["1", "3"]
    assert [line[0, 0] for line in ax.collections[0].get_segments()] == [0.5, 0.501, 0.8]


def test_a_gain_within_the_noise_is_hollow_and_has_no_colour(subjects):
    gains = subjects["plot_gains"].query("policy != 'none' and metric in ('mean', 'p5')")
    gains = gains.assign(verdict=["higher", "within noise"], gain_pct=[3.0, 8.0], a=[1, 2], b=1)
    ax = report.plot_gains(gains, ax=style.new_axes())
    assert [list(line.get_xdata()) for line in ax.lines if line.get_mfc() == "white"] == [[8]]
    heat = draw_heat(style.new_axes(), gains, ["a", "b"], "gain_pct", "")
    assert heat.collections[0].get_array().ravel().tolist() == [3, 0]
    assert [text.get_text() for text in heat.texts] == ["+3.0", "(+8.0)"]


def test_a_misspelt_choice_is_named(eventful):
    with pytest.raises(InputError, match="Did you mean backhaul"):
        report.plot_over_time(eventful, "backhual")
    with pytest.raises(InputError, match="There are: mobiles, throughput, sinr, rsrp, links"):
        report.plot_map(eventful, "weather")


@pytest.mark.parametrize("rings", [1, 2, 3])
def test_wraparound_links_leave_the_map_toward_the_missing_neighbours(rings):
    result = run(SMALL | {"layout.rings": rings, "duration_s": 0.001, "warmup_s": 0})
    links = np.array(list(result.backhaul_graph.edges(data="wraps")))
    halves = maps.draw_links(style.new_axes(), result.layout, links[:, :2], links[:, 2])
    start, end = np.moveaxis(np.array(halves.get_segments()) @ [1, 1j], 1, 0)
    assert np.abs(end - start).max() < 500
    for site in np.unique(start):
        bearings = np.angle((end - start)[start == site], deg=True).round() % 360
        assert sorted(bearings) == [30, 90, 150, 210, 270, 330]


def test_a_link_has_the_colour_of_its_busier_direction(eventful):
    ax = report.plot_map(eventful, "links", ax=style.new_axes())
    busiest = eventful.summary["backhaul_mbps"]["busiest_link"]
    assert ax.collections[-1].get_array().max() == pytest.approx(busiest)
    rows = eventful.links.query("time_s >= 0.1")
    ends = (rows["data_bits"] + rows["control_bits"]).groupby([rows["source"], rows["target"]])
    sites = eventful.layout.groupby("site")[["x_m", "y_m"]].first().loc[sorted(ends.sum().idxmax())]
    on_top = [half[0] for half in ax.collections[-1].get_segments()[-2:]]
    assert np.array(on_top) == pytest.approx(sites.to_numpy())


def test_a_sector_points_clockwise_from_north():
    cells = pd.DataFrame(
        {"site": [0, 1], "x_m": [0.0, 0.0], "y_m": [0.0, 500.0], "azimuth_deg": [90.0, np.nan]}
    )
    (wedge,) = maps.draw_layout(style.new_axes(), cells).collections[0].get_paths()
    east, north = wedge.vertices.mean(axis=0)
    assert east > 0
    assert north == pytest.approx(0, abs=1e-9)


def test_sectors_can_be_seen_where_sites_cluster():
    x_m = [0.0, 10.0, 20.0, 30.0, 5000.0]
    cells = pd.DataFrame({"site": range(5), "x_m": x_m, "y_m": 0.0, "azimuth_deg": 0.0})
    wedge = maps.draw_layout(style.new_axes(), cells).collections[0].get_paths()[0]
    assert wedge.vertices[:, 1].max() > 0.015 * max(x_m)


def test_a_label_is_neither_mathematics_nor_hidden():
    ax = style.new_axes()
    ax.plot([0, 1], label=style.plain("_$x^$\n"))
    style.legend(ax)
    assert len(ax.get_legend().get_texts()) == 1
    # matplotlib refuses to draw this as a formula.
    assert data_uri(ax).startswith("data:image/svg")


def test_each_policy_and_mode_has_a_colour_of_its_own():
    assert set(BUILT_IN) <= set(style.POLICY_COLOURS)
    assert set(style.MODE_COLOURS) == set(MODES)
    together = style.policy_colours([*style.POLICY_COLOURS, "mine", "yours"])
    for colours in (together, style.MODE_COLOURS):
        assert pdist([to_rgb(colour) for colour in colours.values()]).min() > 0.15
