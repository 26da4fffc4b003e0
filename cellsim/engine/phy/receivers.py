"""From what is on the air to each block's rate, with one antenna. `mimo/` has several."""

import numpy as np

from cellsim.compiled.arrays import WIDTH, Array
from cellsim.compiled.jit import inline, kernel
from cellsim.compiled.lanes import Block, across, bits, block_at, count, load, store, total, where
from cellsim.compiled.threads import Threads
from cellsim.engine.phy.rates import Rates
from cellsim.engine.phy.sinr import (
    OnAir,
    ReceivedPower,
    make_received_power,
    received_power,
    received_power_with_beams,
    sinr,
)
from cellsim.radio.channel import Fades
from cellsim.radio.link_model import RateMap, rate_map
from cellsim.radio.rate_kernels import exact_rate, exact_rates, helper_share
from cellsim.scenario.world import Radio
from cellsim.scheduling.plan import PlanArrays


class SingleAntennaReceiver:
    """The paper's receiver, with successive interference cancellation (SIC).

    It decodes the helper's stream H first and then its own cell's S, with N all else:

        own = f(S / N),    extra = f((S + H) / N) − own.
    """

    def __init__(self, radio: Radio, cells: int, threads: Threads) -> None:
        self.power = make_received_power(cells, radio.resource_blocks)
        self._rate_map, self._cells, self._split = rate_map(radio), cells, threads.split

    def receive(self, fades: Fades, air: OnAir) -> None:
        """Fill in `power`."""
        if len(fades.h):
            self._split(received_power_with_beams, self._cells, fades.h, air, self.power)
        else:
            stale = air.third_cells is not air.sent
            self._split(received_power, self._cells, fades.gain, air, stale, self.power)

    def decode(self, plan: PlanArrays, coherent: bool, full_sharing: bool, rates: Rates) -> Array:
        """Fill in the rates if every helper had its bits. Gives the used part of `rates.helped`."""
        helped = _decode(self._rate_map, coherent, full_sharing, plan.mobile, self.power, rates)
        return rates.helped[:helped]


@kernel
def _decode(
    f: RateMap, coherent: bool, full: bool, mobile: Array, received: ReceivedPower, rates: Rates
) -> int:
    """Coherent partners send one codeword, which pays the gap to capacity once."""
    rates.own_sum[:] = 0
    rates.extra_sum[:] = 0
    rates.blocks[:] = 0
    helped = 0
    for cell in range(len(mobile)):
        for b in range(0, mobile.shape[1], WIDTH):
            at = (cell, b)
            store(rates.extra, at, 0)
            store(rates.shared, at, 0)
            served = load(mobile, at) >= 0
            if bits(served):
                store(rates.own, at, exact_rates(f, sinr(received.own, received, at)))
                lanes = bits(served & (load(received.joint, at) != load(received.own, at)))
                while lanes:
                    rates.helped[helped, 0], rates.helped[helped, 1] = cell, block_at(b, lanes)
                    helped, lanes = helped + 1, lanes & (lanes - 1)
        across(mobile.shape[1], _sum_by_mobile, (mobile, rates, cell))
    for i in range(helped):
        cell, b = rates.helped[i, 0], rates.helped[i, 1]
        ipn = np.float64(received.interference_plus_noise[cell, b])
        own, both = received.own[cell, b] / ipn, received.joint[cell, b] / ipn
        if not coherent:
            both -= (both - own) * (1 - helper_share(f.efficiency, own))
        joint = exact_rate(f, both)
        # Both by one logarithm, so that rounding cannot make a faint helper's part negative.
        rates.extra[cell, b] = joint - exact_rate(f, own)
        rates.extra_sum[mobile[cell, b]] += rates.extra[cell, b]
        rates.shared[cell, b] = joint if full else rates.extra[cell, b]
    return helped


@inline
def _sum_by_mobile(mobile: Array, rates: Rates, cell: int, b: Block) -> None:
    served, own = load(mobile, (cell, b)), load(rates.own, (cell, b))
    lanes = bits(served >= 0)
    while lanes:
        m = mobile[cell, block_at(b, lanes)]
        mine = served == m
        lanes &= ~bits(mine)
        rates.own_sum[m] += total(where(mine, own, 0))
        rates.blocks[m] += count(mine)
