"""Each layer's SINR under the three receivers.

G [receive antenna, layer] holds what the mobile gets of its own cell's layers and then of its
helper's, R is the covariance of noise and all interference, and A = I + GᴴR⁻¹G.

    sic    gᵢᴴ (R + Σ gⱼgⱼᴴ over j < i)⁻¹ gᵢ,  which is Dᵢ − 1 in A = L D Lᴴ
    irc    1 / [A⁻¹]ᵢᵢ − 1
    mrc    ‖gᵢ‖⁴ / gᵢᴴ (R + Σ gⱼgⱼᴴ over j ≠ i) gᵢ

So `sic` decodes the helper's layers first. `cellsim.pair.layer_sinrs` is the plain reference.
"""

from typing import NamedTuple

from cellsim.compiled.jit import inline, subroutine
from cellsim.compiled.lanes import Lanes, maximum
from cellsim.compiled.matrices import (
    TINY,
    Space,
    add_to_covariance,
    constant,
    get,
    inner,
    inverse_diagonal,
    minus,
    places,
    power_of,
    put,
    quadratic_form,
    squared_norm,
    start_covariance,
    times,
    whiten,
)
from cellsim.pair.mimo import RECEIVERS
from cellsim.radio.link_model import RateMap, information_map
from cellsim.radio.precoding import layer_limit
from cellsim.scenario.world import Radio

SIC, IRC, MRC = range(3)
COVARIANCE, LAYERS, SINR, SPARE, _GRAM, RECEIVER_VECTORS = places(4, 8, 1, 1, 8)
"""In the working space: R, G, the result, and a vector that any step may use."""


class Receiver(NamedTuple):
    """The antennas, the most layers from one cell and from two, and a layer's rate at an SINR."""

    kind: int
    rx: int
    tx: int
    layers: int
    joint_layers: int
    information: RateMap


def make_receiver(radio: Radio) -> Receiver:
    """A linear receiver cannot separate more layers than it has antennas."""
    layers, free = layer_limit(radio), radio.receiver == "sic" or radio.precoding == "open-loop"
    joint_layers = 2 * layers if free else max(radio.rx_antennas, 2)
    sizes = (radio.rx_antennas, radio.tx_antennas, layers, joint_layers)
    return Receiver(RECEIVERS.index(radio.receiver), *sizes, information_map(radio))


@inline
def combine(w: Space, kind: int, rx: int, matrix: int, columns: int) -> None:
    """Ready a channel for `layer_sinrs`: all receivers but `mrc` whiten the interference."""
    if kind != MRC:
        whiten(w, COVARIANCE, rx, matrix, columns)


@inline
def layer_sinrs(w: Space, kind: int, rx: int, count: int) -> None:
    """From `count` layers that `combine` has readied, fill in `SINR`."""
    if kind == MRC:
        _maximum_ratio(w, rx, count)
    elif count == 1:
        _set(w, count - 1, squared_norm(w, LAYERS, rx))
    elif count == 2:
        _two_layers(w, kind, rx)
    else:
        _many_layers(w, kind, rx, count)


@inline
def _two_layers(w: Space, kind: int, rx: int) -> None:
    """det GᴴG is summed from G's minors, which loses no digits where its columns are parallel."""
    first, second = squared_norm(w, LAYERS, rx), squared_norm(w, LAYERS + 1, rx)
    determinant = constant(w, 0)
    for i in range(rx):
        for j in range(i):
            one = times(get(w, LAYERS, i), get(w, LAYERS + 1, j))
            determinant += power_of(minus(one, times(get(w, LAYERS, j), get(w, LAYERS + 1, i))))
    _set(w, 0, first if kind == SIC else (first + determinant) / (1 + second))
    _set(w, 1, (second + determinant) / (1 + first))


@subroutine
def _many_layers(w: Space, kind: int, rx: int, count: int) -> None:
    # This sums the conjugate of A, whose factors have the same diagonals.
    start_covariance(w, _GRAM, count, 1.0)
    for antenna in range(rx):
        for i in range(count):
            put(w, SPARE, i, get(w, LAYERS + i, antenna))
        add_to_covariance(w, _GRAM, count, SPARE)
    for i in range(count):
        if kind == SIC:
            error = get(w, _GRAM + i, i)[0]
        else:
            error = inverse_diagonal(w, _GRAM, count, i, SPARE)
        _set(w, i, maximum(1 / error - 1, constant(w, 0)))


@subroutine
def _maximum_ratio(w: Space, rx: int, count: int) -> None:
    for i in range(count):
        signal = squared_norm(w, LAYERS + i, rx)
        rest = quadratic_form(w, COVARIANCE, rx, LAYERS + i)
        for j in range(count):
            if j != i:
                rest += power_of(inner(w, LAYERS + i, LAYERS + j, rx))
        _set(w, i, signal * (signal / (rest + TINY)))


@inline
def _set(w: Space, i: int, sinr: Lanes) -> None:
    put(w, SINR, i, (sinr, sinr))
