"""From SINR to rate: the maps that policies plan with, and the CQI tables."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from cellsim.compiled.arrays import Array
from cellsim.scenario.world import Radio

# 3GPP TS 38.214 V18.1.0, tables 5.2.2.1-2 to -5: the code rates × 1024, by bits per symbol.
_CODE_RATES = {
    1: {2: (78, 120, 193, 308, 449, 602), 4: (378, 490, 616), 6: (466, 567, 666, 772, 873, 948)},
    2: {
        2: (78, 193, 449),
        4: (378, 490, 616),
        6: (466, 567, 666, 772, 873),
        8: (711, 797, 885, 948),
    },
    3: {2: (30, 50, 78, 120, 193, 308, 449, 602), 4: (378, 490, 616), 6: (466, 567, 666, 772)},
    4: {
        2: (78, 193, 449),
        4: (378, 616),
        6: (567, 666, 772, 873),
        8: (711, 797, 885, 948),
        10: (853, 948),
    },
}
CQI_GAP_DB = 3.0
"""An assumption: each CQI has 10 % block errors this far above its Shannon limit."""


class RateMap(NamedTuple):
    """f(x) = min(scale · log2(1 + efficiency · x), cap) from x = floor on, and 0 below it."""

    scale: float = 1.0
    efficiency: float = 1.0
    cap: float = math.inf
    floor: float = 0.0

    def rate(self, sinr: ArrayLike) -> Array:
        """The rate in bit/s/Hz at a linear SINR."""
        sinr = np.asarray(sinr)
        rate = np.minimum(self.scale * np.log1p(self.efficiency * sinr) / math.log(2), self.cap)
        return np.where(sinr >= self.floor, rate, 0.0)


def cqi_efficiencies(table: int) -> Array:
    """The bit/s/Hz of CQI 1 to 15."""
    rows = _CODE_RATES[table].items()
    return np.array([order * rate / 1024 for order, rates in rows for rate in rates])


def cqi_thresholds(table: int) -> Array:
    """The linear SINR at which each of CQI 1 to 15 has 10 % block errors."""
    return (2 ** cqi_efficiencies(table) - 1) * 10 ** (CQI_GAP_DB / 10)


def information_map(radio: Radio) -> RateMap:
    """What one layer adds to its codeword. Under `cqi` the table's top modulation bounds it."""
    link = rate_map(radio)
    top = float(max(_CODE_RATES[radio.cqi_table]))
    return link._replace(cap=top, floor=0.0) if radio.link == "cqi" else link


def rate_map(radio: Radio) -> RateMap:
    """The link model's map. For `cqi` it is the smooth curve through the table's steps."""
    if radio.link == "attenuated":  # 3GPP TR 36.942
        return RateMap(scale=0.6, cap=4.4, floor=0.1)
    if radio.link == "cqi":
        steps, efficiency = cqi_efficiencies(radio.cqi_table), 10 ** (-CQI_GAP_DB / 10)
        # Repeats add up, so the lowest CQI gets through on a fraction of its information.
        floor = (2 ** (steps[0] / radio.harq_attempts) - 1) / efficiency
        return RateMap(efficiency=efficiency, cap=float(steps[-1]), floor=float(floor))
    return RateMap()
