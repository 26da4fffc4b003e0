"""The precoders that a cell chooses from. Each gives its layers equal shares of the power.

The codebook is TS 38.214's Type I single-panel one in mode 1 (section 5.2.2.2.1), for one row of N
cross-polarised antennas. With the beam v_l = e^(2πj l i / 4N) over i < N and the co-phase
φ_n = j^n, each layer is sent on one column [v_l; φ_n v_l] / √(2N).
"""

import math
from typing import NamedTuple

import numpy as np

from cellsim.compiled.arrays import Array
from cellsim.scenario.world import Radio

_OVERSAMPLING, _PHASES = 4, 4
# By rank, each layer's beam, the first (0) or the second (1), and what it adds to n.
_LAYERS = {
    1: [(0, 0)],
    2: [(0, 0), (1, 2)],
    3: [(0, 0), (1, 0), (0, 2)],
    4: [(0, 0), (1, 0), (0, 2), (1, 2)],
}


class Precoders(NamedTuple):
    """Sorted by rank.

    Attributes:
        beams: [beam, antenna, real or imaginary], unit vectors. It is empty with matched
            precoding, where beam i is the channel's i-th singular vector.
        beam_of: [precoder, layer], the beam of each layer that it has.
        rank: [precoder], its number of layers.
    """

    beams: Array
    beam_of: Array
    rank: Array


def layer_limit(radio: Radio) -> int:
    """The most layers that one cell sends one mobile."""
    most = min(radio.tx_antennas, radio.max_layers)
    return most if radio.precoding == "open-loop" else min(most, radio.rx_antennas)


def make_precoders(radio: Radio) -> Precoders:
    """Those of `radio.precoding`, up to the layer limit."""
    ports, layers = radio.tx_antennas, layer_limit(radio)
    if radio.precoding == "open-loop" or ports == 1:
        beams, choices = np.eye(ports)[:layers], [list(range(layers))]
    elif radio.precoding == "matched":
        beams, choices = np.zeros((0, ports)), [list(range(n + 1)) for n in range(layers)]
    else:
        beams = _columns(ports // 2)
        choices = [each for n in range(layers) for each in _type_one(ports // 2, n + 1)]
    beam_of = np.array([each + [0] * (layers - len(each)) for each in choices], np.int64)
    parts = np.stack([beams.real, beams.imag], -1).astype(np.float32)
    return Precoders(parts, beam_of, np.array([len(each) for each in choices], np.int64))


def precoder_bits(radio: Radio, value_bits: float) -> float:
    """The size of a rank and a precoder. A matched one's numbers are taken at `value_bits` each."""
    precoders = make_precoders(radio)
    numbers = 0 if len(precoders.beams) else 2 * radio.tx_antennas * layer_limit(radio)
    return math.ceil(math.log2(len(precoders.rank))) + numbers * value_bits


def rank_bits(radio: Radio) -> int:
    """The size of a rank alone."""
    return math.ceil(math.log2(len(set(make_precoders(radio).rank))))


def _beam_count(row: int) -> int:
    return row * _OVERSAMPLING if row > 1 else 1


def _columns(row: int) -> Array:
    """[4 l + n, antenna]."""
    count = _beam_count(row)
    beam = np.exp(2j * np.pi * np.outer(np.arange(count), np.arange(row)) / count)
    columns = [np.append(v, 1j**n * v) for v in beam for n in range(_PHASES)]
    return np.array(columns) / math.sqrt(2 * row)


def _type_one(row: int, rank: int) -> list[list[int]]:
    """The second beam is orthogonal to the first; with two layers it may also be the same."""
    count = _beam_count(row)
    steps = range(rank > 2, row if rank > 1 else 1)
    return [
        [
            (first + which * step * _OVERSAMPLING) % count * _PHASES + n + turn
            for which, turn in _LAYERS[rank]
        ]
        for first in range(count)
        for step in steps
        for n in range(_PHASES if rank == 1 else 2)
    ]
