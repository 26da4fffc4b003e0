"""Count each frame's blocks by what is done on them, and what was refused."""

from cellsim.compiled.arrays import WIDTH, Array
from cellsim.compiled.jit import inline, kernel
from cellsim.compiled.lanes import Block, across, bits, block_at, count, load, total
from cellsim.engine.backhaul.transport import note_refusal
from cellsim.engine.counters import CellCounts, LinkCounts
from cellsim.scheduling.plan import PlanArrays
from cellsim.scheduling.view import Paths, Sides


@kernel
def count_modes(plan: PlanArrays, blocks: int, counts: CellCounts) -> None:
    """Both cells of a pair count under the pair's mode."""
    for cell in range(len(plan.power)):
        counts.idle[cell] += blocks
        for b in range(0, plan.power.shape[1], WIDTH):
            counts.power[cell] += total(load(plan.power, (cell, b)) + load(plan.help, (cell, b)))
        across(plan.power.shape[1], _count, (plan, counts, cell))


@inline
def _count(plan: PlanArrays, counts: CellCounts, cell: int, b: Block) -> None:
    partner = load(plan.partner, (cell, b))
    sends = load(plan.power, (cell, b)) + load(plan.help, (cell, b)) > 0
    counts.used_blocks[cell] += count(sends)
    counts.idle[cell] -= count(sends | (partner >= 0))
    counts.alone[cell] += count(sends & (partner < 0))
    counts.muting[cell] += count(~sends & (partner == cell))
    counts.power_control[cell] += count(sends & (partner == cell))
    lanes = bits(partner > cell)
    while lanes:
        block, lanes = block_at(b, lanes), lanes & (lanes - 1)
        _count_pair(plan, counts, cell, plan.partner[cell, block], block)


@inline
def _count_pair(plan: PlanArrays, counts: CellCounts, one: int, two: int, b: int) -> None:
    first, second = plan.power[one, b] > 0, plan.power[two, b] > 0
    helps, helped = plan.help[one, b] > 0, plan.help[two, b] > 0
    if (first & helped) | (second & helps):
        mode = counts.joint
    elif helps | helped:
        mode = counts.swap if helps and helped else counts.cell_selection
    elif first & second:
        mode = counts.beams if plan.beam.shape[2] > 1 else counts.power_control
    else:
        mode = counts.muting if first or second else counts.idle
    mode[one] += 1
    mode[two] += 1


@kernel
def count_refusals(
    plan: PlanArrays,
    frames: int,
    block_bits: float,
    counted: Array,
    sides: Sides,
    paths: Paths,
    cells: CellCounts,
    links: LinkCounts,
) -> None:
    """Count what a plan for some frames gave up for want of room, on the `counted` routes."""
    for side in range(len(plan.refused)):
        rate, blocks = plan.refused[side, 0], plan.refused[side, 1]
        if blocks > 0 and counted[paths.of_side[side]]:
            cells.refused_blocks[sides.cell[side ^ 1]] += blocks * frames
            note_refusal(paths, links, paths.of_side[side], rate * block_bits * frames)
