import numpy as np
import pandas as pd
import pytest

import cellsim
from cellsim.compiled.jit import kernel
from cellsim.compiled.lanes import doubles, load, store
from cellsim.radio.link_model import cqi_efficiencies, cqi_thresholds, rate_map
from cellsim.radio.rate_kernels import exact_rate, exact_rates, quick_rate
from tests.outside import outside_data


def test_the_cqi_tables_are_those_of_ts_38_214():
    tables = pd.read_csv(outside_data("reference/ts38214_cqi_tables.csv"))
    for number, (_, rows) in enumerate(tables.groupby("table"), 1):
        assert cqi_efficiencies(number) == pytest.approx(rows.efficiency.to_numpy(), abs=1e-4)


@kernel
def compiled_rates(link, sinr, quick, exact):
    for start in range(0, len(sinr), 16):
        store(quick, (start,), quick_rate(link, load(sinr, (start,))))
        store(exact, (0, start), exact_rates(link, doubles(load(sinr, (start,)))))
    for i in range(len(sinr)):
        exact[1, i] = exact_rate(link, np.float64(sinr[i]))


@pytest.mark.parametrize("name", ["shannon", "attenuated", "cqi"])
def test_the_compiled_rates_equal_the_plain_ones(name):
    link = rate_map(cellsim.load({}, {"radio.link": name}).radio)
    sinr = np.logspace(-9, 12, 1600, dtype=np.float32)
    quick, exact = np.zeros_like(sinr), np.zeros((2, len(sinr)))
    compiled_rates(link, sinr, quick, exact)
    for found in exact:
        assert found == pytest.approx(link.rate(sinr.astype(float)), rel=2e-15, abs=4e-16)
    assert quick == pytest.approx(exact[0], rel=1e-4)


def test_cqi_asks_for_at_most_2_db_more_than_a_measured_decoder():
    """The SINRs at 10 % block errors of the MCSs with a CQI's rate, from Sionna 2.2.0."""
    published = pd.read_csv(outside_data("reference/nr_bler10_sionna.csv")).dropna()
    excess = []
    for table, rows in published.groupby("table"):
        for efficiency, threshold in zip(
            cqi_efficiencies(table), cqi_thresholds(table), strict=True
        ):
            same = rows[np.isclose(rows.efficiency, efficiency, atol=2e-4)]
            excess += list(
                10 * np.log10(threshold) - same[["sinr_db_cbs500", "sinr_db_cbs2000"]].stack()
            )
    assert len(excess) == 48
    assert -0.2 < min(excess) < max(excess) < 2
