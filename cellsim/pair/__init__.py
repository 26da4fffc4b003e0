"""Two BTSs and two mobiles on one resource, after Xu, Guo and Honig. Pure functions on arrays.

Gains are [..., mobile, bts] over the noise, budgets [..., bts], weights [..., mobile], and
channels [..., mobile, bts, antenna], received as hᴴv. Leading axes broadcast. Mobile j belongs
to BTS j. Rates are in bit/s/Hz.
"""

from cellsim.pair.allocation import Allocation
from cellsim.pair.beamforming import beamform
from cellsim.pair.formulas import rates, shared_rates
from cellsim.pair.mimo import layer_sinrs
from cellsim.pair.multicarrier import wideband, wideband_beamform
from cellsim.pair.narrowband import best_allocation
from cellsim.pair.region import beam_frontier, frontier
from cellsim.pair.symbols import symbol_rates

__all__ = [
    "Allocation",
    "beam_frontier",
    "beamform",
    "best_allocation",
    "frontier",
    "layer_sinrs",
    "rates",
    "shared_rates",
    "symbol_rates",
    "wideband",
    "wideband_beamform",
]
