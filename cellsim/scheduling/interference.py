"""The interference that a cell assumes when it schedules:

    I + N = noise[m] + Σ gain[m, link] × assumed power of that link's cell.

A cell knows what another is about to send only within its site, or from a message that has come.
Otherwise it assumes what its mobiles measured in the last frame. `engine.phy.sinr` has the
interference that is then really received.
"""

import numpy as np

from cellsim.compiled.arrays import WIDTH, Array
from cellsim.compiled.jit import inline, kernel, subroutine, uint32
from cellsim.compiled.lanes import (
    Block,
    Lanes,
    any_of_sixteen,
    bits,
    load,
    prefetch,
    spread,
    spread_at,
    store,
    total,
    where,
)
from cellsim.scheduling.frame_arrays import PARTLY_TOLD, UNTOLD, Knowledge
from cellsim.scheduling.state import Baseline, FrameState


@subroutine
def interference_plus_noise(state: FrameState, m: int, left_out: int, b: Block) -> Lanes:
    """The sum above, without one link. With `left_out` 0, the serving link, it is the whole."""
    result = spread_at(b, state.known.noise[m])
    for link in range(1, state.members.links.shape[1]):
        if not left_out:
            prefetch_gain(state.known.gain, m, link, b)
        if link != left_out:
            result += _interference(state, m, link, b)
    return result


@inline
def without_partly_told(state: FrameState, m: int, b: Block) -> Lanes:
    """The whole sum where no edge is partly told, in a loop that is faster."""
    gain, result = state.known.gain, spread_at(b, state.known.noise[m])
    for link in range(1, state.members.links.shape[1]):
        prefetch_gain(gain, m, link, b)
        result += load(gain, (m, link, b)) * _assumed_power(state, m, link, b)
    return result


@inline
def _assumed_power(state: FrameState, m: int, link: int, b: Block) -> Lanes:
    members, at = state.members, (uint32(m), uint32(link))
    untold = state.known.told[members.edge[at]] == UNTOLD
    return load(state.baseline.assumed_power, (uint32(untold), uint32(members.links[at]), b))


@inline
def _interference(state: FrameState, m: int, link: int, b: Block) -> Lanes:
    known, members, assumed = state.known, state.members, state.baseline.assumed_power
    other, edge = members.links[m, link], members.edge[m, link]
    power = _assumed_power(state, m, link, b)
    if known.told[edge] == PARTLY_TOLD:
        at = (members.links[m, 0], b)
        partners = load(known.partner, at) == other
        untold = where(partners, load(known.partner_power, at), load(assumed, (1, other, b)))
        power = where(load(known.covered, (edge, b)) > 0, power, untold)
    return load(known.gain, (m, link, b)) * power


@inline
def if_silent(state: FrameState, m: int, link: int, b: Block) -> Lanes:
    """A mobile's interference plus noise if that link's cell were silent."""
    whole = load(state.baseline.interference_plus_noise, (m, b))
    return without_cancellation(state, m, link, b, whole, whole - _interference(state, m, link, b))


@inline
def without_cancellation(
    state: FrameState, m: int, left_out: int, b: Block, whole: Lanes, rest: Lanes
) -> Lanes:
    """The `rest` that a subtraction left of `whole`, summed anew where it has too few digits."""
    rough = rest < whole * 0.002
    if not bits(rough):
        return rest
    # Whole sixteens are replaced, so that plain and wide lanes give the same result.
    return where(any_of_sixteen(rough), interference_plus_noise(state, m, left_out, b), rest)


@kernel
def assume_full_load(state: FrameState, by_block: bool, saturated: bool) -> None:
    """Assume that a cell with any data sends wherever it may. Note what was measured of it, too.

    Args:
        by_block: whether other cells count block by block, with their grants and as measured.
            Otherwise each counts evenly over the band, whatever it does in pairs with others.
        saturated: True with full buffers. A cell that was heard at all then has data for the whole
            band, as it would say if it were asked.
    """
    known, members, _, _, baseline = state
    for cell in range(len(baseline.power)):
        busy = False
        for i in range(members.start[cell], members.start[cell + 1]):
            busy |= known.demand[members.mobiles[i]] > 0
        last = known.measured_load[cell]
        mean = spread(np.float32(last > 0) if saturated else last)
        for b in range(0, baseline.power.shape[1], WIDTH):
            _assume(known, baseline, by_block, cell, b, int(busy))
            measured = load(known.measured_power, (cell, b)) if by_block else mean
            store(baseline.assumed_power, (1, cell, b), measured)


@kernel
def assume_scheduled_load(known: Knowledge, baseline: Baseline, by_block: bool) -> bool:
    """Assume the share of its blocks that each cell has filled. True if that changes anything."""
    changed = False
    for cell in range(len(baseline.power)):
        allowed = used = assumed = spread(0)
        for b in range(0, baseline.power.shape[1], WIDTH):
            limit = load(known.limit, (cell, b))
            allowed += limit
            used += where(load(baseline.mobile, (cell, b)) >= 0, limit, 0)
            assumed += where(limit > 0, load(baseline.power, (cell, b)), 0)
        if baseline.spare[cell] and total(used) < 0.9 * total(assumed):
            changed, share = True, total(used) / total(allowed)
            for b in range(0, baseline.power.shape[1], WIDTH):
                _assume(known, baseline, by_block, cell, b, share)
    return changed


@inline
def _assume(
    known: Knowledge, baseline: Baseline, by_block: bool, cell: int, b: int, share: float
) -> None:
    limit, granted = load(known.limit, (cell, b)), load(known.granted_power, (cell, b))
    if not by_block:
        limit, granted = where(load(known.partner, (cell, b)) >= 0, 1, limit), spread(0)
    power = where(load(baseline.muted, (cell, b)) > 0, 0, limit * share) + granted
    store(baseline.power, (cell, b), power)
    if by_block and known.measured_load[cell] > 0:
        # Where it goes on sending, it is taken to hold back as it did in the last frame.
        goes_on = (power == 1) & (load(known.partner, (cell, b)) < 0)
        power = where(goes_on, load(known.measured_power, (cell, b)), power)
    store(baseline.assumed_power, (0, cell, b), power)


@inline
def prefetch_gain(gain: Array, m: int, link: int, b: Block) -> None:
    """A later mobile's. One by one between the sums, this halves a large network's wait."""
    prefetch(gain, (min(m + 3, len(gain) - 1), link, b))
