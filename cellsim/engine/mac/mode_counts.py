"""Count each frame's blocks by what is done on them."""

from cellsim.compiled.arrays import WIDTH
from cellsim.compiled.jit import inline, kernel
from cellsim.compiled.lanes import Block, across, bits, block_at, count, load, total
from cellsim.engine.counters import CellCounts
from cellsim.scheduling.plan import PlanArrays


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
