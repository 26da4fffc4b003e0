"""Refine the matched pairs: from each starting point, the cells alternate their best responses."""

from cellsim.compiled.arrays import WIDTH
from cellsim.compiled.jit import inline, kernel
from cellsim.compiled.lanes import Lanes, bits, load, maximum, spread, store, store_rows, where
from cellsim.scheduling.beams.batch import Batch, Solution, cosine_at
from cellsim.scheduling.beams.options import MATCHED, NEAR, NULLED, Options
from cellsim.scheduling.beams.pair_lanes import FIRST, SECOND, Cosine, load_cell, load_ue, squared
from cellsim.scheduling.beams.streams import (
    Sending,
    Side,
    best_streams,
    possible,
    side_of,
    starting_point,
    worth,
)
from cellsim.scheduling.terms import RANKING_ERROR

_MOST_TURNS = 24
# A search is given up once this many more rounds like its last would not bring it to the top.
_PATIENCE = 16


@kernel
def alternating_search(start: int, stop: int, options: Options, batch: Batch) -> None:
    """Solve a range of the batch's groups of sixteen pairs."""
    for n in range(start * WIDTH, stop * WIDTH, WIDTH):
        one, two = load_ue(batch.ue, FIRST, n), load_ue(batch.ue, SECOND, n)
        cos2, other_cos2 = squared(cosine_at(batch, FIRST, n)), squared(cosine_at(batch, SECOND, n))
        first = side_of(options, one, two, load_cell(batch.cell, FIRST, n), cos2)
        second = side_of(options, two, one, load_cell(batch.cell, SECOND, n), other_cos2)
        store(batch.value, (n,), -1e30)
        for pattern in options.patterns:
            if bits(possible(first, second, pattern)):
                _search_from(options, batch, n, first, second, pattern)


@inline
def _search_from(
    options: Options, batch: Batch, n: int, side: Side, other: Side, pattern: int
) -> None:
    """Each lane stops by itself, so that no pair's solution depends on the pairs beside it."""
    mine, theirs = starting_point(options, side, other, pattern)
    rising = possible(side, other, pattern)
    before = last = spread(-1e30)
    for turn in range(_MOST_TURNS + 1):
        own_value, to_other = worth(options, side, mine, theirs)
        other_value, to_me = worth(options, other, theirs, mine)
        value, best = own_value + other_value, load(batch.value, (n,))
        wins = rising & (value > best + maximum(best, 0) * (RANKING_ERROR / 10))
        if bits(wins):
            store(batch.value, (n,), where(wins, value, best))
            solution = _solution(options, cosine_at(batch, turn & 1, n), side, mine, to_me)
            store_rows(batch.solution, turn & 1, n, wins, solution)
            solution = _solution(options, cosine_at(batch, ~turn & 1, n), other, theirs, to_other)
            store_rows(batch.solution, ~turn & 1, n, wins, solution)
        rise = value - before
        rising &= (rise > maximum(best, 0) * RANKING_ERROR) & (value + rise * _PATIENCE > best)
        if not (options.iterates and bits(rising)):
            return
        before, last = last, value
        # A mobile without a signal puts no price on leaks, so at first no new kind of stream opens.
        streams = pattern if turn < 2 else NEAR
        mine, theirs = theirs, best_streams(options, side, other, mine, theirs, streams)
        side, other = other, side


@inline
def _solution(options: Options, cos: Cosine, side: Side, sent: Sending, shared: Lanes) -> Solution:
    parallel = side.own.sin2 == 0
    own, helps = where(parallel, 1, sent.own.kept), where(parallel, 1, sent.help.kept)
    if options.beams == MATCHED or options.beams == NULLED:
        own = helps = spread(int(options.beams == MATCHED))
    leans = (cos.real * own, cos.imag * own, cos.real * helps, (0 - cos.imag) * helps)
    return Solution(sent.own.power, sent.help.power, shared, *leans)
