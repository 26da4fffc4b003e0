import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

from cellsim.errors import InputError
from cellsim.report.calibration import beside_sionna, companies_range, plot_calibration
from cellsim.studies.block_rates import block_rates
from cellsim.studies.calibration import calibrate
from tests.outside import outside_data

REFERENCE = "reference/tr38901_calibration_6ghz.csv"


@pytest.fixture(scope="module")
def table():
    return calibrate()


def test_every_percentile_agrees_with_3gpps_companies(table):
    both = table.merge(pd.read_csv(outside_data(REFERENCE)))
    assert len(both) == 2 * 3 * 19
    assert both["value"].between(both["min"] - 0.5, both["max"] + 0.5).all()
    allowed_db = np.where(both["metric"] == "coupling_gain_db", 1.5, 1.0)
    assert ((both["value"] - both["mean"]).abs() <= allowed_db).all()


def test_the_curves_pass_through_the_quoted_ranges(table):
    both = table.merge(companies_range())
    assert len(both) == 18
    assert both["value"].between(both["min"] - 0.5, both["max"] + 0.5).all()


def test_the_quoted_ranges_are_the_references():
    both = companies_range().merge(
        pd.read_csv(outside_data(REFERENCE)), on=["scenario", "metric", "percentile"]
    )
    quoted, full = both[["min_x", "max_x"]].to_numpy(), both[["min_y", "max_y"]].to_numpy()
    assert quoted == pytest.approx(full, abs=0.05)


def test_another_carrier_loses_more_and_is_drawn_without_ranges(table):
    other = calibrate(28)
    gain = table["metric"] == "coupling_gain_db"
    assert (other["value"] < table["value"] - 10)[gain].all()
    panels = plot_calibration(other)
    assert not any(panel.collections for panel in panels)
    assert "Not 3GPP's" in panels[1].get_title()
    with pytest.raises(InputError, match="carrier_ghz"):
        calibrate(-1)


def test_the_plot_fills_the_axes_that_it_is_given(table):
    axes = list(Figure().subplots(3))
    assert plot_calibration(table, axes) is axes
    drawn = np.concatenate([line.get_xdata() for panel in axes for line in panel.lines])
    assert sorted(drawn) == sorted(table["value"])
    assert [len(panel.collections) for panel in axes] == [2, 2, 2]
    assert not axes[1].get_title()


def test_the_cluster_channel_gives_sionnas_rates():
    theirs = pd.read_csv(outside_data("reference/cluster_channel_rates.csv"))
    ours = beside_sionna(block_rates("cluster", 6).assign(fading="cluster"))
    assert ours[["tx", "rx", "case"]].equals(theirs[["tx", "rx", "case"]])
    assert ours["sionna_mean"].tolist() == theirs["mean"].tolist()
    assert ours["mean"].to_numpy() == pytest.approx(theirs["mean"], rel=0.06)
    for percentile in ("p5", "p50", "p95"):
        assert ours[percentile].to_numpy() == pytest.approx(theirs[percentile], rel=0.1, abs=0.15)
