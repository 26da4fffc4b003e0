"""The blocks on which two cells may pair: those that their reports cover and no grant holds."""

from cellsim.compiled.arrays import Array
from cellsim.compiled.jit import inline, kernel
from cellsim.compiled.lanes import Block, across, load, store, where
from cellsim.engine.backhaul.signalling import Signalling
from cellsim.scheduling.frame_arrays import PARTLY_TOLD, TOLD, UNTOLD, Knowledge, Routes

_Three = tuple[int, int, int]


@kernel
def open_reported_blocks(
    frame: int,
    ahead: bool,
    least: int,
    signalling: Signalling,
    routes: Routes,
    granted: Array,
    known: Knowledge,
    closed_blocks: Array,
) -> None:
    """Fill in `known.open` and `known.told`.

    Args:
        least: what the cells know without reports.
        granted: the advance grants' partners.
        closed_blocks: [cell], a count.
    """
    blocks, wanted = signalling.form.blocks, signalling.sizes.wanted
    shut = signalling.shut[int(ahead)]
    for edge in range(len(known.open)):
        known.told[edge] = least
        if shut[edge] and not wanted[edge]:
            continue
        route, first, count, slot = routes.of_relation[2 * edge], 0, blocks, -1
        one, two = signalling.relations.cell[2 * edge], signalling.relations.cell[2 * edge + 1]
        slow = route >= 0 and signalling.flight[route] >= 0
        if route >= 0:
            count = signalling.window[route]
        if count < blocks:
            # Neighbouring routes cover different blocks, so that they compete less for a cell.
            first = route // 2 * 17 % blocks
            if signalling.form.subband > 1:  # Whole subbands, so none may wrap around.
                first = min(first, blocks - count)
                first -= first % signalling.form.subband
        if not wanted[edge]:
            count = 0
        elif not ahead and count < blocks:
            closed_blocks[one] += blocks - count
            closed_blocks[two] += blocks - count
        if slow and not ahead:
            count = 0
        if count and not ahead:
            slot = frame % len(granted)
        elif count and slow:
            slot = (frame + signalling.lead[edge] + signalling.form.period - 1) % len(granted)
        if count or not shut[edge]:
            arguments = (signalling.block, (first, count, blocks), granted, (slot, one, two))
            across(known.open.shape[1], _open, (*arguments, known.open, edge))
        shut[edge] = count == 0
        if count and not signalling.lead[edge]:
            # Where there are grants, the reports leave out their blocks.
            whole = count == blocks and known.told[edge] == UNTOLD
            known.told[edge] = TOLD if whole or route < 0 else PARTLY_TOLD


@inline
def _open(
    numbers: Array, window: _Three, granted: Array, at: _Three, opened: Array, edge: int, b: Block
) -> None:
    (first, count, blocks), (slot, one, two), block = window, at, load(numbers, (b,))
    inside = (where(block < first, block + blocks, block) < first + count) & (block < blocks)
    if slot >= 0:
        inside &= (load(granted, (slot, one, b)) < 0) & (load(granted, (slot, two, b)) < 0)
    store(opened, (edge, b), where(inside, 1, 0))
