"""The blocks on which two cells may pair: those that their reports cover and no booking holds."""

from cellsim.compiled.arrays import Array
from cellsim.compiled.jit import inline, kernel
from cellsim.compiled.lanes import Block, across, load, store, where
from cellsim.engine.backhaul.signalling import Protocol, Signals
from cellsim.engine.counters import CellCounts
from cellsim.scheduling.view import PARTLY_TOLD, TOLD, UNTOLD, Knowledge, Paths, Sides


@kernel
def open_edges(
    frame: int,
    ahead: bool,
    booked: bool,
    protocol: Protocol,
    sides: Sides,
    paths: Paths,
    signals: Signals,
    partner: Array,
    known: Knowledge,
    counts: CellCounts,
) -> None:
    """Mark the blocks on which each edge may be paired, and what its cells have been told.

    Args:
        booked: True if this view has bookings. Partners then know each other's power, and the
            reports leave out the booked blocks.
        partner: [frame modulo the depth, cell, block], from decisions made earlier.
    """
    blocks, shut, opened = protocol.blocks, signals.shut[int(ahead)], known.open
    for edge in range(len(opened)):
        known.told[edge] = PARTLY_TOLD if booked else UNTOLD
        if shut[edge] and not signals.wanted[edge]:
            continue
        route, first, count, slot = paths.of_side[2 * edge], 0, blocks, -1
        one, two = sides.cell[2 * edge], sides.cell[2 * edge + 1]
        slow = route >= 0 and signals.flight[route] >= 0
        if route >= 0:
            count = signals.window[route]
        if count < blocks:
            # Neighbouring routes cover different blocks, so that they compete less for a cell.
            first = route // 2 * 17 % blocks
        if not signals.wanted[edge]:
            count = 0
        elif not ahead and count < blocks:
            counts.closed_blocks[one] += blocks - count
            counts.closed_blocks[two] += blocks - count
        if slow and not ahead:
            count = 0
        if count and not ahead:
            slot = frame % len(partner)
        elif count and slow:
            slot = (frame + signals.lead[edge] + protocol.period - 1) % len(partner)
        if count or not shut[edge]:
            arguments = (signals.block, blocks, first, count, partner, slot, one, two, opened, edge)
            across(opened.shape[1], _open, arguments)
        shut[edge] = count == 0
        if count and not signals.lead[edge]:
            whole = count == blocks and not booked
            known.told[edge] = TOLD if whole or route < 0 else PARTLY_TOLD


@inline
def _open(
    numbers: Array,
    blocks: int,
    first: int,
    count: int,
    partner: Array,
    slot: int,
    one: int,
    two: int,
    opened: Array,
    edge: int,
    b: Block,
) -> None:
    block = load(numbers, (b,))
    inside = (where(block < first, block + blocks, block) < first + count) & (block < blocks)
    if slot >= 0:
        inside &= (load(partner, (slot, one, b)) < 0) & (load(partner, (slot, two, b)) < 0)
    store(opened, (edge, b), where(inside, 1, 0))
