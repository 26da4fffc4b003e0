"""Refine the matched pairs: from each opening, the two cells reply to each other in turn."""

from cellsim.compiled.arrays import WIDTH
from cellsim.compiled.jit import inline, kernel
from cellsim.compiled.lanes import Lanes, bits, load, maximum, spread, store, where
from cellsim.scheduling.beams.batch import Batch, Solution, cosine_at
from cellsim.scheduling.beams.options import MATCHED, NEAR, NULLED, Options
from cellsim.scheduling.beams.pair_lanes import (
    FIRST,
    SECOND,
    load_cell,
    load_party,
    squared,
    store_rows,
)
from cellsim.scheduling.beams.streams import (
    Sending,
    Side,
    opening,
    possible,
    reply,
    side_of,
    worth,
)
from cellsim.scheduling.terms import NOISE

_MOST_REPLIES = 24
# A climb is given up once this many more rounds like its last would not bring it to the top.
_PATIENCE = 16


@kernel
def climb(start: int, stop: int, options: Options, batch: Batch) -> None:
    """Solve a range of the batch's groups of sixteen pairs."""
    for n in range(start * WIDTH, stop * WIDTH, WIDTH):
        one, two = load_party(batch.party, FIRST, n), load_party(batch.party, SECOND, n)
        cos2, other_cos2 = squared(cosine_at(batch, FIRST, n)), squared(cosine_at(batch, SECOND, n))
        first = side_of(options, one, two, load_cell(batch.cell, FIRST, n), cos2)
        second = side_of(options, two, one, load_cell(batch.cell, SECOND, n), other_cos2)
        store(batch.value, (n,), -1e30)
        for pattern in options.patterns:
            if bits(possible(first, second, pattern)):
                _climb_from(options, batch, n, first, second, pattern)


@inline
def _climb_from(
    options: Options, batch: Batch, n: int, side: Side, other: Side, pattern: int
) -> None:
    """Each lane stops by itself, so that no pair's solution depends on the pairs beside it."""
    mine, theirs = opening(options, side, other, pattern)
    rising = possible(side, other, pattern)
    before = last = spread(-1e30)
    for turn in range(_MOST_REPLIES + 1):
        own_value, to_other = worth(options, side, mine, theirs)
        other_value, to_me = worth(options, other, theirs, mine)
        value, best = own_value + other_value, load(batch.value, (n,))
        wins = rising & (value > best + maximum(best, 0) * (NOISE / 10))
        if bits(wins):
            store(batch.value, (n,), where(wins, value, best))
            _keep(options, batch, turn & 1, n, wins, side, mine, to_me)
            _keep(options, batch, ~turn & 1, n, wins, other, theirs, to_other)
        rise = value - before
        rising &= (rise > maximum(best, 0) * NOISE) & (value + rise * _PATIENCE > best)
        if not (options.climbs and bits(rising)):
            return
        before, last = last, value
        # A mobile without a signal puts no price on leaks, so at first no new kind of stream opens.
        streams = pattern if turn < 2 else NEAR
        mine, theirs = theirs, reply(options, side, other, mine, theirs, streams)
        side, other = other, side


@inline
def _keep(
    options: Options,
    batch: Batch,
    end: int,
    n: int,
    wins: Lanes,
    side: Side,
    sending: Sending,
    shared: Lanes,
) -> None:
    cos, parallel = cosine_at(batch, end, n), side.own.sin2 == 0
    own, helps = where(parallel, 1, sending.own.kept), where(parallel, 1, sending.help.kept)
    if options.beams == MATCHED or options.beams == NULLED:
        own = helps = spread(int(options.beams == MATCHED))
    leans = (cos.real * own, cos.imag * own, cos.real * helps, (0 - cos.imag) * helps)
    solution = Solution(sending.own.power, sending.help.power, shared, *leans)
    store_rows(batch.solution, end, n, wins, solution)
