"""The rank and precoder that a mobile asks for: those with the greatest sum of its layers' rates.

Every precoder is tried. In joint transmission the own cell's best precoder of each rank is tried
with every precoder of the helper. Lanes that sample one subband choose by their mean.
"""

from typing import NamedTuple

import numpy as np

from cellsim.compiled.arrays import WIDTH, Array
from cellsim.compiled.jit import inline, int64, subroutine
from cellsim.compiled.lanes import Lanes, bits, group_mean, load, spread, where
from cellsim.compiled.matrices import (
    TWO,
    Complex,
    Space,
    copy,
    either,
    get,
    places,
    plus,
    put,
    scaled,
    singular_vectors,
    times,
    zero,
)
from cellsim.engine.phy.mimo.layer_sinr import (
    LAYERS,
    RECEIVER_VECTORS,
    SINR,
    Receiver,
    combine,
    layer_sinrs,
)
from cellsim.engine.phy.mimo.streams import Antennas
from cellsim.radio.precoding import Precoders
from cellsim.radio.rate_kernels import quick_rate

_, _CHANNEL, OWN_VECTORS, HELPER_VECTORS, _BEST, _OWN_BEST, _OWN_LAYERS, _BEAMS, SEARCH_VECTORS = (
    places(RECEIVER_VECTORS, 8, 4, 4, 4, 4, 16, 64)
)
"""In the working space. The `VECTORS` are the singular vectors of the two cells' channels."""
_AMPLITUDE = np.arange(1, 5, dtype=np.float32) ** -0.5
_LANE = np.arange(WIDTH, dtype=np.float32)


class Searcher(NamedTuple):
    """`samples` lanes in a row show one subband. `middle` [lane] is 1 at the middle one of each."""

    receiver: Receiver
    precoders: Precoders
    samples: int
    middle: Array


class Choice(NamedTuple):
    """A precoder's number, its rank, and the sum of its layers' rates."""

    precoder: Lanes
    rank: Lanes
    information: Lanes


def make_searcher(receiver: Receiver, precoders: Precoders, samples: int) -> Searcher:
    """`samples` is a power of two, up to 16."""
    return Searcher(receiver, precoders, samples, np.float32(1) * (_LANE % samples == samples // 2))


@subroutine
def best_precoder(w: Space, searcher: Searcher, channel: int, power: float, vectors: int) -> Choice:
    """For one cell that sends at this power, against the R in `COVARIANCE`."""
    receiver, none = searcher.receiver, int64(0)
    if receiver.rx == 2 and receiver.tx == 2:
        _receive_beams(w, searcher, channel, power, vectors, (TWO, TWO))
        _try_precoders(w, searcher, none, receiver.layers, TWO)
    else:
        _receive_beams(w, searcher, channel, power, vectors, (receiver.rx, receiver.tx))
        _try_precoders(w, searcher, none, receiver.layers, receiver.rx)
    return _best_rank(w, receiver.layers)[0]


@subroutine
def best_joint_precoders(w: Space, searcher: Searcher, helper: int) -> tuple[Choice, Choice]:
    """The own cell's and the helper's. `best_precoder` has just searched the own cell's alone."""
    receiver, rank = searcher.receiver, searcher.precoders.rank
    _keep_own_layers(w, searcher)
    _receive_beams(w, searcher, helper, 1.0, HELPER_VECTORS, (receiver.rx, receiver.tx))
    own = theirs = Choice(spread(0), spread(rank[0]), spread(-1))
    for count in range(rank[0], min(receiver.layers, receiver.joint_layers - 1) + 1):
        most = min(receiver.layers, receiver.joint_layers - count)
        copy(w, _OWN_LAYERS + 4 * (count - 1), LAYERS, receiver.rx, count)
        _try_precoders(w, searcher, count, most, receiver.rx)
        found, own_part = _best_rank(w, most)
        wins = own_part + found.information > own.information + theirs.information
        precoder = get(w, _OWN_BEST + count - 1, 0)[1]
        own = _either(wins, Choice(precoder, spread(count), own_part), own)
        theirs = _either(wins, found, theirs)
    return own, theirs


@inline
def _receive_beams(
    w: Space, searcher: Searcher, channel: int, power: float, vectors: int, antennas: Antennas
) -> None:
    """What the mobile gets of each beam. Precoders share their beams, so this is done once."""
    receiver, beams = searcher.receiver, searcher.precoders.beams
    (rx, tx), amplitude = antennas, spread(np.sqrt(power))
    for a in range(tx):
        for i in range(rx):
            put(w, _CHANNEL + a, i, scaled(get(w, channel + a, i), amplitude))
    combine(w, receiver.kind, rx, _CHANNEL, tx)
    if not len(beams):
        _match(w, searcher, vectors)
    for beam in range(len(beams) if len(beams) else receiver.layers):
        for i in range(rx):
            wave = zero(w)
            for a in range(tx):
                term = times(get(w, _CHANNEL + a, i), _weight(w, beams, vectors, beam, a))
                wave = plus(wave, term) if a else term
            put(w, _BEAMS + beam, i, wave)


@inline
def _weight(w: Space, beams: Array, vectors: int, beam: int, a: int) -> Complex:
    if len(beams):
        return spread(beams[beam, a, 0]), spread(beams[beam, a, 1])
    return get(w, vectors + beam, a)


@subroutine
def _match(w: Space, searcher: Searcher, vectors: int) -> None:
    """The right singular vectors of the channel at each subband's middle sample."""
    receiver, _, samples, middle = searcher
    chosen = load(middle, (0,)) * samples
    for i in range(receiver.rx):
        for a in range(receiver.tx):
            real, imag = scaled(get(w, _CHANNEL + a, i), chosen)
            put(w, vectors + i, a, (group_mean(real, samples), 0 - group_mean(imag, samples)))
    singular_vectors(w, vectors, receiver.tx, receiver.rx)


@inline
def _try_precoders(w: Space, searcher: Searcher, fixed: int, most: int, rx: int) -> None:
    """Beside the `fixed` layers that G begins with, find the best of each rank up to `most`.

    `_BEST` gets a vector for each rank: (the rate of all layers, the precoder), (the fixed ones').
    """
    receiver, (_, beam_of, ranks), samples, _ = searcher
    for rank in range(most):
        put(w, _BEST + rank, 0, (spread(-1), spread(0)))
    for precoder in range(len(ranks)):
        rank = ranks[precoder]
        if rank > most:
            break
        share = spread(_AMPLITUDE[rank - 1])
        for layer in range(rank):
            for i in range(rx):
                wave = get(w, _BEAMS + beam_of[precoder, layer], i)
                put(w, LAYERS + fixed + layer, i, scaled(wave, share))
        layer_sinrs(w, receiver.kind, rx, fixed + rank)
        whole = part = spread(0)
        for layer in range(fixed + rank):
            if layer == fixed:
                part = whole
            whole += quick_rate(receiver.information, get(w, SINR, layer)[0])
        if samples > 1:
            whole, part = group_mean(whole, samples), group_mean(part, samples)
        best = _BEST + rank - 1
        wins = whole > get(w, best, 0)[0]
        put(w, best, 0, either(wins, (whole, spread(precoder)), get(w, best, 0)))
        put(w, best, 1, either(wins, (part, part), get(w, best, 1)))


@inline
def _best_rank(w: Space, most: int) -> tuple[Choice, Lanes]:
    """The choice, and the fixed layers' rate beside it."""
    best, fixed, greatest = Choice(spread(0), spread(1), spread(0)), spread(0), spread(-1)
    for rank in range(most):
        (whole, precoder), part = get(w, _BEST + rank, 0), get(w, _BEST + rank, 1)[0]
        wins = whole > greatest
        best = _either(wins, Choice(precoder, spread(rank + 1), whole - part), best)
        fixed, greatest = where(wins, part, fixed), where(wins, whole, greatest)
    return best, fixed


@inline
def _keep_own_layers(w: Space, searcher: Searcher) -> None:
    """For each rank, the best precoder and what the mobile gets of its layers."""
    receiver, (_, beam_of, ranks), _, _ = searcher
    for rank in range(receiver.layers):
        put(w, _OWN_BEST + rank, 0, get(w, _BEST + rank, 0))
    for precoder in range(len(ranks)):
        rank = ranks[precoder]
        won, share = get(w, _BEST + rank - 1, 0)[1] == precoder, spread(_AMPLITUDE[rank - 1])
        for layer in range(rank if bits(won) else 0):
            kept, beam = _OWN_LAYERS + 4 * (rank - 1) + layer, _BEAMS + beam_of[precoder, layer]
            for i in range(receiver.rx):
                put(w, kept, i, either(won, scaled(get(w, beam, i), share), get(w, kept, i)))


@inline
def _either(mask: Lanes, a: Choice, b: Choice) -> Choice:
    return Choice(where(mask, a[0], b[0]), where(mask, a[1], b[1]), where(mask, a[2], b[2]))
