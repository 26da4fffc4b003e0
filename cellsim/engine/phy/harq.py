"""The `cqi` link model: one transport block per mobile and frame, which can fail and be repeated.

The CQI is chosen from what the BTS knew, with the offset of outer-loop link adaptation. A block
gets through if the mutual information of its transmissions together covers its rate, give or take
a Gaussian margin that stands for the code's waterfall. With several layers, each layer of a
resource block counts as a block of its own.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from cellsim.compiled.arrays import WIDTH, Array
from cellsim.compiled.jit import inline, kernel
from cellsim.compiled.lanes import bits, block_at, exact_log2, load, maximum, minimum, total, where
from cellsim.engine.counters import MobileCounts
from cellsim.engine.mac.queues import CRUMB_BITS, Queues
from cellsim.engine.phy.rates import Rates
from cellsim.engine.phy.sinr import ReceivedPower, sinr
from cellsim.radio.link_model import cqi_efficiencies, rate_map
from cellsim.radio.rate_kernels import helper_share
from cellsim.random_streams import stream
from cellsim.scenario import Scenario

WATERFALL_DB = 0.5
"""An assumption: the standard deviation of the SINR at which a block just gets through."""
STEP_DB = 0.5
"""What the outer loop takes off after a failure."""
_MOST_PENDING = 32
_ROUNDING = 1 + 1e-6  # A CQI's rate in float32 must not fall below that CQI.
_TEN_PERCENT = float(ndtri(0.9))

_PENDING = np.dtype(
    [
        ("bits", np.float64),  # 0 in a free slot.
        ("needed", np.float64),  # The information per block that decodes it.
        ("gathered", np.float64),
        ("blocks", np.float64),
        ("spent", np.float64),  # The blocks of all its attempts so far.
        ("due", np.int64),
    ]
)


class _Rules(NamedTuple):
    efficiency: float
    block_bits: float
    rise_db: float
    attempts: int
    delay: int
    shifts: bool  # False where the rates come with the outer loop's offset in them.


class _State(NamedTuple):
    steps: Array
    offset_db: Array
    pending: Array
    expected: Array
    actual: Array
    margin: Array


class _Entity(NamedTuple):
    rules: _Rules
    state: _State
    queues: Queues
    counts: MobileCounts


class Harq:
    """The outer loop's offsets, and the transport blocks that wait for a repeat."""

    def __init__(self, scenario: Scenario, queues: Queues, counts: MobileCounts) -> None:
        radio, mobiles = scenario.radio, len(queues.queued)
        delay = max(1, scenario.frames_in(radio.harq_delay_ms / 1000))
        rise_db = STEP_DB * radio.block_error_target / (1 - radio.block_error_target)
        efficiency = rate_map(radio).efficiency
        repeats, shifts = (radio.harq_attempts, delay), not scenario.rate_table_keys
        rules = _Rules(efficiency, scenario.block_bits, rise_db, *repeats, shifts)
        pending = np.zeros((mobiles, min(2 * delay, _MOST_PENDING)), _PENDING)
        steps = cqi_efficiencies(radio.cqi_table)
        self.offset_db = np.zeros(mobiles)
        state = _State(steps, self.offset_db, pending, *np.zeros((3, mobiles)))
        self._entity = _Entity(rules, state, queues, counts)
        self._random = stream(scenario.seed, "block errors")

    def forget(self, mobiles: Array) -> None:
        """Put their pending bits back into the queue, as after a handover."""
        self._entity.state.pending["bits"][mobiles] = self._entity.queues.parked[mobiles] = 0

    def transmit(
        self,
        frame: int,
        mobile: Array,
        coherent: bool,
        powers: tuple[ReceivedPower, ReceivedPower],
        rates: Rates,
    ) -> None:
        """Fill in the queues' `tried` and `delivered`.

        `powers` are those that the BTSs expected and the true ones. `rates` follow from the first.
        """
        rules, state, _, _ = self._entity
        _information(rules.efficiency, coherent, mobile, *powers, rates, state)
        self._random.standard_normal(out=state.margin)
        _transmit(frame, self._entity, rates.layers)

    def transmit_layers(self, frame: int, rates: Rates, own: Array, helped: Array) -> None:
        """As `transmit`, at `rates` as they stand.

        `own` and `helped` [mobile] are the true information in the layers of each kind.
        """
        self._random.standard_normal(out=self._entity.state.margin)
        _layers_information(rates, own, helped, self._entity.state)
        _transmit(frame, self._entity, rates.layers)


@kernel
def _information(
    efficiency: float,
    coherent: bool,
    mobile: Array,
    known: ReceivedPower,
    true: ReceivedPower,
    rates: Rates,
    state: _State,
) -> None:
    state.expected[:] = 0
    state.actual[:] = 0
    for cell in range(len(mobile)):
        for b in range(0, mobile.shape[1], WIDTH):
            served = load(mobile, (cell, b))
            lanes = bits(served >= 0)
            if not lanes:
                continue
            at, extra = (cell, b), load(rates.extra, (cell, b))
            own = sinr(true.own, true, at)
            actual = exact_log2(1 + efficiency * own)
            if bits(extra != 0):
                both = sinr(true.joint, true, at)
                if not coherent:
                    both = own + (both - own) * helper_share(efficiency, own)
                joint = exact_log2(1 + efficiency * both)
                actual = where(extra != 0, minimum(joint, actual + maximum(extra, 0)), actual)
            expected = extra + exact_log2(1 + efficiency * sinr(known.own, known, at))
            while lanes:
                m = mobile[cell, block_at(b, lanes)]
                lanes &= ~bits(served == m)
                state.actual[m] += total(where(served == m, actual, 0))
                state.expected[m] += total(where(served == m, expected, 0))


@kernel
def _layers_information(rates: Rates, own: Array, helped: Array, state: _State) -> None:
    """Helpers add no more than the bits that they have, and the code's margin on those."""
    for m in range(len(own)):
        expected, most = rates.own_sum[m] + rates.extra_sum[m], rates.extra_sum[m] * _ROUNDING
        if most > 0 and state.margin[m] > _TEN_PERCENT:
            mean = expected / rates.layers[m]
            most *= _shifted(mean, WATERFALL_DB * (state.margin[m] - _TEN_PERCENT)) / mean
        state.expected[m], state.actual[m] = expected * _ROUNDING, own[m] + min(helped[m], most)


@kernel
def _transmit(frame: int, entity: _Entity, blocks: Array) -> None:
    _, state, queues, _ = entity
    for m in range(len(blocks)):
        queues.tried[m] = queues.delivered[m] = 0
        if blocks[m]:
            pending, information = state.pending[m], state.actual[m] / blocks[m]
            left, fresh = blocks[m], queues.sendable[m]
            for slot in range(len(pending)):
                if pending[slot].bits > 0 and pending[slot].due <= frame:
                    fresh -= pending[slot].bits
                    size = pending[slot].blocks
                    used = min(left, size - pending[slot].spent % size)
                    if used:
                        left -= used
                        _attempt(frame, entity, pending[slot], used, information, m)
            if left and fresh >= CRUMB_BITS / 2:
                _send_new(frame, entity, m, left, blocks[m], fresh)
        if blocks[m] or queues.parked[m]:
            queues.parked[m] = 0
            for block in state.pending[m]:
                queues.parked[m] += block.bits * (block.due > frame + 1)


@inline
def _send_new(
    frame: int, entity: _Entity, m: int, left: float, blocks: float, fresh: float
) -> None:
    rules, state, _, counts = entity
    steps, cqi, slot = state.steps, 0, 0
    trusted = _shifted(state.expected[m] / blocks, state.offset_db[m] * rules.shifts)
    while cqi + 1 < len(steps) and steps[cqi + 1] <= trusted:
        cqi += 1
    while state.pending[m, slot].bits > 0:
        slot += 1
        if slot == state.pending.shape[1]:  # All its processes wait for repeats.
            return
    block = state.pending[m, slot]
    block.bits = min(fresh, steps[cqi] * left * rules.block_bits)
    block.needed = _shifted(steps[cqi], WATERFALL_DB * (state.margin[m] - _TEN_PERCENT))
    block.gathered, block.blocks, block.spent = 0.0, left, 0.0
    through = _attempt(frame, entity, block, left, state.actual[m] / blocks, m)
    counts.sent[m] += 1
    counts.failed[m] += not through
    # At either end of the table the loop would wind up for nothing.
    if through and cqi + 1 < len(steps):
        state.offset_db[m] += rules.rise_db
    elif not through and cqi:
        state.offset_db[m] -= STEP_DB


@inline
def _attempt(
    frame: int, entity: _Entity, block: np.record, used: float, information: float, m: int
) -> bool:
    """An attempt takes as many blocks as the first did, over several frames if it must."""
    rules, _, queues, _ = entity
    block.gathered += information * used / block.blocks
    block.spent += used
    if block.spent % block.blocks == 0:
        block.due = frame + rules.delay
    queues.tried[m] += block.bits * used / block.blocks
    through = block.gathered >= block.needed
    queues.delivered[m] += block.bits * through
    if through or block.spent >= rules.attempts * block.blocks:
        block.bits = 0
    return through


@inline
def _shifted(efficiency: float, shift_db: float) -> float:
    """The Shannon rate at an SINR that is `shift_db` above that of `efficiency`."""
    return math.log2(1 + (2**efficiency - 1) * 10 ** (shift_db / 10))
