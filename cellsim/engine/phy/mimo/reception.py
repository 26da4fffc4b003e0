"""What each scheduled mobile gets, from the true channel and the precoders that all cells send."""

from typing import NamedTuple

from cellsim.compiled.arrays import WIDTH, Array
from cellsim.compiled.jit import inline, kernel
from cellsim.compiled.lanes import Lanes, bits, doubles, load, spread, sqrt, store_where, where
from cellsim.compiled.matrices import get, places, plus, put, scaled, start_covariance, zero
from cellsim.engine.phy.mimo.layer_sinr import (
    COVARIANCE,
    LAYERS,
    RECEIVER_VECTORS,
    SINR,
    SPARE,
    Receiver,
    combine,
    layer_sinrs,
)
from cellsim.engine.phy.mimo.streams import (
    HELP,
    OWN,
    Stream,
    Streams,
    add_interference,
    most_layers,
    received,
)
from cellsim.radio.mimo_channel import Matrices, read_channel
from cellsim.radio.rate_kernels import exact_rates
from cellsim.scheduling.frame_arrays import Members
from cellsim.scheduling.index_ranges import thread_of
from cellsim.scheduling.plan import PlanArrays

_, _CHANNEL, RECEPTION_VECTORS = places(RECEIVER_VECTORS, 8)


class OnAir(NamedTuple):
    """`noise` [mobile] holds the cells whose links do not fade. They are taken as white."""

    receiver: Receiver
    channel: Matrices
    members: Members
    plan: PlanArrays
    streams: Streams
    noise: Array


class Reception(NamedTuple):
    """At each cell's mobile, from its own cell's stream and from its helper's.

    Attributes:
        sinr: [cell, stream, layer, block], 0 for a layer that is not sent.
        information: [cell, stream, block], the sum of the layers' rates.
        done: [mobile], working space: the block up to which it has been worked out.
    """

    sinr: Array
    information: Array
    done: Array


@kernel
def receive(start: int, stop: int, air: OnAir, work: Array, into: Reception) -> None:
    """For a range of cells."""
    mobile, members = air.plan.mobile, air.members
    w = work[thread_of(start, len(mobile), len(work))]
    for cell in range(start, stop):
        for m in members.mobiles[members.start[cell] : members.start[cell + 1]]:
            into.done[m] = 0
        for first in range(mobile.shape[1]):
            m = mobile[cell, first]
            if m >= 0 and first >= into.done[m]:
                b = min(first, mobile.shape[1] - WIDTH)
                into.done[m] = b + WIDTH
                mine = load(mobile, (cell, b)) == m
                own, helped = _gather_layers(w, air, cell, m, b, mine)
                combine(w, air.receiver, LAYERS, own + helped)
                layer_sinrs(w, air.receiver.kind, air.receiver.rx, own + helped)
                _keep(w, air.receiver, (cell, OWN, b), own - own, own, mine, into)
                _keep(w, air.receiver, (cell, HELP, b), own, helped, mine, into)


@inline
def _gather_layers(w: Array, air: OnAir, cell: int, m: int, b: int, mine: Lanes) -> tuple[int, int]:
    """Fill in R and G. Gives the most layers that any lane has from the own cell and a helper."""
    receiver, channel, members, plan, (powers, formats), noise = air
    antennas, partner = (receiver.rx, receiver.tx), load(plan.partner, (cell, b))
    start_covariance(w, COVARIANCE, receiver.rx, noise[m])
    for layer in range(2 * receiver.layers):
        for i in range(receiver.rx):
            put(w, LAYERS + layer, i, zero())
    own = helped = b - b
    for link in range(members.links.shape[1]):
        other = members.links[m, link] + 0
        power = where(mine, load(powers, (other, OWN, b)), 0)
        helps = where(mine, load(powers, (other, HELP, b)), 0)
        if (link and other == cell) or not bits(power + helps > 0):
            continue
        read_channel(w, _CHANNEL, channel, m + 0, link, b)
        if link:
            add_interference(w, COVARIANCE, _CHANNEL, formats, (other, OWN, b), power, antennas)
        else:
            own = _add_layers(w, LAYERS, formats, (other, OWN, b), power, antennas)
        if bits(helps > 0):
            of, useful = (other, HELP, b), (partner == other) & (load(plan.shared, (other, b)) >= 0)
            add_interference(
                w, COVARIANCE, _CHANNEL, formats, of, where(useful, 0, helps), antennas
            )
            layers = _add_layers(w, LAYERS + own, formats, of, where(useful, helps, 0), antennas)
            helped = max(helped, layers)
    return own, helped


@inline
def _add_layers(
    w: Array, first: int, formats: Array, of: Stream, power: Lanes, antennas: tuple[int, int]
) -> int:
    """Add to G, since a mobile may have other helpers on other lanes."""
    count = most_layers(formats, of, power)
    for layer in range(count):
        received(w, _CHANNEL, formats, of, layer, antennas)
        for i in range(antennas[0]):
            wave = scaled(get(w, SPARE, i), sqrt(power))
            put(w, first + layer, i, plus(get(w, first + layer, i), wave))
    return count


@inline
def _keep(
    w: Array, receiver: Receiver, of: Stream, first: int, count: int, mine: Lanes, into: Reception
) -> None:
    (cell, stream, b), information = of, doubles(spread(0))
    for layer in range(receiver.layers):
        sinr = spread(0)
        if layer < count:
            sinr = get(w, SINR, first + layer)[0]
            information += exact_rates(receiver.information, doubles(sinr))
        store_where(mine, into.sinr, (cell, stream, layer, b), sinr)
    store_where(mine, into.information, of, information)
