"""What the cells send: on each block a stream for the cell's own mobile, and one for its partner's.

A stream's transport format is a row of numbers: its rate, its number of layers, and its precoder
W [layer, antenna, real or imaginary]. W has unit power in all, and is 0 beyond the stream's layers.
"""

from typing import NamedTuple

import numpy as np

from cellsim.compiled.arrays import Array, zeros
from cellsim.compiled.jit import inline, kernel
from cellsim.compiled.lanes import Lanes, bits, load, sqrt, where
from cellsim.compiled.matrices import (
    Space,
    add_to_covariance,
    get,
    lanes_at,
    places,
    plus,
    put,
    scaled,
    times,
    zero,
)
from cellsim.engine.phy.mimo.layer_sinr import SPARE
from cellsim.radio.precoding import layer_limit
from cellsim.scenario.world import Radio
from cellsim.scheduling.plan import PlanArrays

OWN, HELP, _ = places(1, 1)
RATE, RANK, PRECODER = range(3)
Stream = tuple[int, int, int]
"""A cell, `OWN` or `HELP`, and the first of some lanes."""
Antennas = tuple[int, int]
"""The numbers of receive and of transmit antennas."""


class Streams(NamedTuple):
    """`power` is [cell, stream, lane], and `formats` [cell, stream, entry, lane].

    Where a stream is not sent, it keeps the format that it last had there.
    """

    power: Array
    formats: Array


def format_entries(radio: Radio) -> int:
    """The length of a transport format."""
    return PRECODER + 2 * layer_limit(radio) * radio.tx_antennas


def make_streams(radio: Radio, cells: int, lanes: int) -> Streams:
    """Silent cells, which are taken to have last sent a layer from each of their first antennas."""
    layers, formats = layer_limit(radio), zeros(cells, 2, format_entries(radio), lanes)
    formats[:, :, RANK] = layers
    formats[:, :, PRECODER + 2 * (radio.tx_antennas + 1) * np.arange(layers)] = layers**-0.5
    return Streams(zeros(cells, 2, lanes), formats)


@kernel
def put_on_air(plan: PlanArrays, streams: Streams) -> None:
    """Take over a plan's powers and formats, with the blocks as lanes."""
    for cell in range(len(plan.power)):
        for b in range(plan.power.shape[1]):
            for stream in range(2):
                power = plan.help[cell, b] if stream else plan.power[cell, b]
                streams.power[cell, stream, b] = power
                for entry in range(plan.formats.shape[3] if power > 0 else 0):
                    streams.formats[cell, stream, entry, b] = plan.formats[cell, b, stream, entry]


@inline
def most_layers(w: Space, formats: Array, of: Stream, power: Lanes) -> int:
    """Among the lanes with power."""
    cell, stream, b = of
    rank = where(power > 0, load(formats, (cell, stream, RANK, lanes_at(w, b))), 0)
    return (
        int(bits(rank > 0) != 0)
        + (bits(rank > 1) != 0)
        + (bits(rank > 2) != 0)
        + (bits(rank > 3) != 0)
    )


@inline
def receive_layer(
    w: Space,
    channel: int,
    formats: Array,
    of: Stream,
    layer: int,
    amplitude: Lanes,
    antennas: Antennas,
) -> None:
    """Put H w times the amplitude, for one layer's column w of the precoder, into `SPARE`."""
    (cell, stream, b), (rx, tx) = of, antennas
    entry, at = PRECODER + 2 * layer * tx, lanes_at(w, b)
    for i in range(rx):
        wave = zero(w)
        for a in range(tx):
            real = load(formats, (cell, stream, entry + 2 * a, at))
            weight = real, load(formats, (cell, stream, entry + 2 * a + 1, at))
            term = times(get(w, channel + a, i), weight)
            wave = plus(wave, term) if a else term
        put(w, SPARE, i, scaled(wave, amplitude))


@inline
def add_interference(
    w: Space,
    covariance: int,
    channel: int,
    formats: Array,
    of: Stream,
    power: Lanes,
    antennas: Antennas,
) -> None:
    """R += power × H W Wᴴ Hᴴ."""
    amplitude = sqrt(power)
    for layer in range(most_layers(w, formats, of, power)):
        receive_layer(w, channel, formats, of, layer, amplitude, antennas)
        add_to_covariance(w, covariance, antennas[0], SPARE)
