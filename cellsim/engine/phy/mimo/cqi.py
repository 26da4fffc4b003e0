"""From a precoder's rate to an entry of the rate table: the CQI, and where the entry is kept."""

from typing import NamedTuple

import numpy as np

from cellsim.compiled.arrays import WIDTH, Array
from cellsim.compiled.jit import inline
from cellsim.compiled.lanes import Lanes, minimum, spread, store, where
from cellsim.compiled.matrices import Space, get, lane_of, put
from cellsim.engine.phy.mimo.layer_sinr import SPARE
from cellsim.engine.phy.mimo.precoder_search import Choice
from cellsim.radio.link_model import cqi_thresholds, rate_map
from cellsim.scenario import Scenario
from cellsim.scenario.world import Radio

CQI_BITS = 4


class Quantiser(NamedTuple):
    """All in bit/s/Hz per layer, since the layers of a stream share one CQI.

    Attributes:
        steps: the rates of CQI 1 to 15. Empty with ideal CSI.
        least: the rate of CQI 0, "out of range". With ideal CSI, less than this counts as 0.
        cap: the link model's.
        least_snr: a mobile whose mean SNR is below this is out of coverage. Its CQI 0 counts as 0.
    """

    steps: Array
    least: float
    cap: float
    least_snr: float


class Reports(NamedTuple):
    """The mobiles' latest reports. A subband is `samples` lanes, which hold the same entry.

    Attributes:
        rate: the rate table's.
        precoder: [mobile, hypothesis, lane], a number in `Precoders`.
        vectors: [mobile, hypothesis, layer, antenna, real or imaginary, lane], the beams of matched
            precoding. Otherwise empty.
        lane_of: [block], the lane that holds its subband's entry.
        subband: its width in blocks.
    """

    rate: Array
    precoder: Array
    vectors: Array
    lane_of: Array
    subband: int
    samples: int
    blocks: int


def make_quantiser(scenario: Scenario) -> Quantiser:
    """Under any link model, a CQI stands for that model's rate at the CQI's threshold."""
    radio, link = scenario.radio, rate_map(scenario.radio)
    if scenario.csi.kind == "ideal":
        least = float(link.rate(link.floor)) * (radio.link == "cqi")
        return Quantiser(np.zeros(0, np.float32), least, link.cap, 0.0)
    steps = link._replace(floor=0.0).rate(cqi_thresholds(radio.cqi_table))
    least = (
        float(steps[0]) / (radio if radio.link == "cqi" else Radio()).harq_attempts
    )  # Repeats add up.
    least_snr = (2 ** (least / link.scale) - 1) / link.efficiency
    least_snr /= radio.rx_antennas * radio.tx_antennas
    return Quantiser(steps.astype(np.float32), least, link.cap, least_snr)


@inline
def quantised(quantiser: Quantiser, choice: Choice, out_of_range: float) -> Lanes:
    """The rank times the rate of the highest CQI that its layers reach on average."""
    mean = choice.information / choice.rank
    if not len(quantiser.steps):
        return choice.rank * where(mean >= quantiser.least, minimum(mean, quantiser.cap), 0)
    rate = spread(out_of_range)
    for step in quantiser.steps:
        rate = where(mean >= step, step, rate)
    return choice.rank * rate


@inline
def keep_entry(
    w: Space, reports: Reports, at: tuple[int, int, int], rate: Lanes, choice: Choice, vectors: int
) -> None:
    """Write a mobile's hypothesis for sixteen lanes."""
    (m, row, lane), kept = at, reports.vectors
    store(reports.precoder, at, choice.precoder)
    for layer in range(kept.shape[2] if len(kept) else 0):
        for a in range(kept.shape[3]):
            real, imag = get(w, vectors + layer, a)
            store(kept, (m, row, layer, a, 0, lane), real)
            store(kept, (m, row, layer, a, 1, lane), imag)
    if reports.subband == 1:
        store(reports.rate, at, rate)
    else:
        put(w, SPARE, 0, (rate, rate))
        _spread_over_blocks(w, reports, m, row, lane)


@inline
def _spread_over_blocks(w: Space, reports: Reports, m: int, row: int, lane: int) -> None:
    first = lane // reports.samples * reports.subband
    for i in range(0, WIDTH, reports.samples):
        rate = lane_of(w, SPARE, i)
        if reports.subband <= WIDTH and first + WIDTH <= reports.rate.shape[2]:
            store(reports.rate, (m, row, first), rate)  # The next subband overwrites the excess.
        else:
            for b in range(first, min(first + reports.subband, reports.blocks)):
                reports.rate[m, row, b] = rate
        first += reports.subband
