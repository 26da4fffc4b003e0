"""What each scheduled mobile gets, from the true channel and the precoders that all cells send."""

from typing import NamedTuple

from cellsim.compiled.arrays import NARROW, Array
from cellsim.compiled.jit import inline, int64, kernel, subroutine
from cellsim.compiled.lanes import Lanes, bits, doubles, load, narrow, sqrt, store_where, where
from cellsim.compiled.matrices import (
    TWO,
    Space,
    constant,
    get,
    places,
    plus,
    put,
    start_covariance,
    thread_of,
    zero,
)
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
    Antennas,
    Stream,
    Streams,
    add_interference,
    most_layers,
    receive_layer,
)
from cellsim.radio.mimo_channel import Matrices, prefetch_links, read_channel
from cellsim.radio.rate_kernels import exact_rates
from cellsim.scheduling.frame_arrays import Members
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
    """For a range of cells. The lanes are narrow, since a mobile often has only one subband."""
    mobile, members, receiver = air.plan.mobile, air.members, air.receiver
    w = Space(work[thread_of(start, len(mobile), len(work))], narrow(0))
    for cell in range(start, stop):
        for m in members.mobiles[members.start[cell] : members.start[cell + 1]]:
            into.done[m] = 0
        for first in range(mobile.shape[1]):
            m = int64(mobile[cell, first])
            if m < 0 or first < into.done[m]:
                continue
            b = min(first, mobile.shape[1] - NARROW)
            into.done[m], mine = b + NARROW, load(mobile, (cell, narrow(b))) == m
            if receiver.rx == 2 and receiver.tx == 2:
                own, helped = _gather_layers(w, air, cell, m, b, mine, (TWO, TWO))
            else:
                own, helped = _gather_layers(w, air, cell, m, b, mine, (receiver.rx, receiver.tx))
            combine(w, receiver.kind, receiver.rx, LAYERS, own + helped)
            layer_sinrs(w, receiver.kind, receiver.rx, own + helped)
            _keep(w, receiver, (cell, OWN, b), int64(0), own, mine, into)
            _keep(w, receiver, (cell, HELP, b), own, helped, mine, into)


@inline
def _gather_layers(
    w: Space, air: OnAir, cell: int, m: int, b: int, mine: Lanes, antennas: Antennas
) -> tuple[int, int]:
    """Fill in R and G. Gives the most layers that any lane has from the own cell and a helper."""
    receiver, channel, members, plan, (powers, formats), noise = air
    start_covariance(w, COVARIANCE, antennas[0], noise[m])
    for layer in range(2 * receiver.layers):
        for i in range(antennas[0]):
            put(w, LAYERS + layer, i, zero(w))
    own = helped = int64(0)
    for link, number in enumerate(members.links[m]):
        prefetch_links(channel, m, link, (b, b + NARROW - 1), antennas)
        other, at = int64(number), narrow(b)
        power = where(mine, load(powers, (other, OWN, at)), 0)
        helps = where(mine, load(powers, (other, HELP, at)), 0)
        if (link and other == cell) or not bits(power + helps > 0):
            continue
        read_channel(w, _CHANNEL, channel, m, link, b, antennas)
        if link:
            add_interference(w, COVARIANCE, _CHANNEL, formats, (other, OWN, b), power, antennas)
        else:
            own = _add_layers(w, LAYERS, formats, (other, OWN, b), power, antennas)
        if bits(helps > 0):
            useful = (load(plan.partner, (cell, at)) == other) & (
                load(plan.shared, (other, at)) >= 0
            )
            of, wanted = (other, HELP, b), where(useful, helps, 0)
            add_interference(w, COVARIANCE, _CHANNEL, formats, of, helps - wanted, antennas)
            helped = max(helped, _add_layers(w, LAYERS + own, formats, of, wanted, antennas))
    return own, helped


@subroutine
def _add_layers(
    w: Space, first: int, formats: Array, of: Stream, power: Lanes, antennas: Antennas
) -> int:
    """Add to G, since a mobile may have other helpers on other lanes."""
    count = most_layers(w, formats, of, power)
    for layer in range(count):
        receive_layer(w, _CHANNEL, formats, of, layer, sqrt(power), antennas)
        for i in range(antennas[0]):
            put(w, first + layer, i, plus(get(w, first + layer, i), get(w, SPARE, i)))
    return count


@inline
def _keep(
    w: Space, receiver: Receiver, of: Stream, first: int, count: int, mine: Lanes, into: Reception
) -> None:
    (cell, stream, b), information = of, doubles(constant(w, 0))
    for layer in range(receiver.layers):
        sinr = constant(w, 0)
        if layer < count:
            sinr = get(w, SINR, first + layer)[0]
            information += exact_rates(receiver.information, doubles(sinr))
        store_where(mine, into.sinr, (cell, stream, layer, narrow(b)), sinr)
    store_where(mine, into.information, (cell, stream, narrow(b)), information)
