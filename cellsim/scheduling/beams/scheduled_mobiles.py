"""Each cell's lead: the mobile that it would serve on a block, left to itself."""

from typing import NamedTuple

from cellsim.compiled.arrays import WIDTH, Array
from cellsim.compiled.jit import inline, kernel
from cellsim.compiled.lanes import Lanes, bits, load, maximum, minimum, spread, store, where
from cellsim.radio.rate_kernels import quick_rate
from cellsim.scheduling.beams.options import Options
from cellsim.scheduling.beams.pair_lanes import (
    OWN,
    Party,
    Tariff,
    copy_channel,
    index,
    store_rows,
)
from cellsim.scheduling.single_cell import Alone, undisturbed
from cellsim.scheduling.view import Knowledge, Members


class Leads(NamedTuple):
    """A cell that would stay silent has its best mobile as lead, at no power.

    Attributes:
        mobile, power: [cell, block].
        party: [cell, field, block], as towards a cell that it does not hear.
        field: [cell, 1, antenna, real or imaginary, block], its channel.
    """

    mobile: Array
    power: Array
    party: Array
    field: Array


@inline
def party_of(
    known: Knowledge, members: Members, options: Options, alone: Alone, m: int, link: int, b: int
) -> Party:
    """A mobile, as if it were at the edge to the cell of that link."""
    direct = load(known.gain, (m, 0, b)) * options.antennas
    calm, cross = load(alone.disturbance, (m, b)), spread(0)
    ceiling, wants = spread(options.ceiling), alone.unserved[m] > 0
    if not wants:
        ceiling = minimum(direct * options.efficiency / calm, ceiling)
    if link:
        calm = undisturbed(known, members, alone, m, link, b)
        cross = load(known.gain, (m, link, b)) * options.antennas
    scale, weight, edge = 1 / calm, spread(known.weight[m]), spread(int(wants and link > 0))
    return Party(spread(m), spread(link), weight, direct * scale, cross * scale, ceiling, edge)


@inline
def unit_sinr(known: Knowledge, options: Options, alone: Alone, m: int, b: int) -> Lanes:
    """A mobile's SINR on a matched beam at unit power, with the link's efficiency."""
    scale = options.antennas * options.efficiency
    return load(known.gain, (m, 0, b)) * scale / load(alone.disturbance, (m, b))


@kernel
def find_leads(
    known: Knowledge,
    members: Members,
    options: Options,
    tariff: Tariff,
    outside: Array,
    alone: Alone,
    leads: Leads,
) -> None:
    """Follow the baseline. Where power has a price, let that choose its mobiles and powers."""
    for cell in range(len(leads.mobile)):
        for b in range(0, leads.mobile.shape[1], WIDTH):
            mobile, limit = load(alone.mobile, (cell, b)), load(known.limit, (cell, b))
            sends, power = mobile >= 0, limit
            if options.priced or bits(~sends & (limit > 0)):
                price = load(tariff.price, (cell, b)) + load(outside, (cell, b))
                cap = load(tariff.cap, (cell, b))
                best, poured = _best(known, members, options, alone, cell, b, cap, price)
                free = sends & (limit == 1) & ~_sated(members, alone, cell, mobile) & options.priced
                mobile, power = where(free | ~sends, best, mobile), where(free, poured, limit)
                store(alone.mobile, (cell, b), where(sends, mobile, -1))
            store(leads.mobile, (cell, b), mobile)
            store(leads.power, (cell, b), where(sends, power, 0))


@kernel
def describe_leads(
    known: Knowledge, members: Members, options: Options, alone: Alone, leads: Leads
) -> None:
    """Gather the leads' gains and channels."""
    zero = spread(0)
    nobody = Party(zero - 1, zero, zero, zero, zero, zero, zero)
    leads.field[:] = 0
    for cell in range(len(leads.mobile)):
        for b in range(0, leads.mobile.shape[1], WIDTH):
            store_rows(leads.party, cell, b, zero == 0, nobody)
        for i in range(members.start[cell], members.start[cell + 1]):
            m = index(members.mobiles[i])
            for b in range(0, leads.mobile.shape[1], WIDTH):
                mine = load(leads.mobile, (cell, b)) == m
                if bits(mine):
                    party = party_of(known, members, options, alone, m, OWN, b)
                    store_rows(leads.party, cell, b, mine, party)
                    copy_channel(known.field, m, OWN, mine, leads.field, cell, b)


@inline
def _sated(members: Members, alone: Alone, cell: int, mobile: Lanes) -> Lanes:
    sated = mobile < -1
    for i in range(members.start[cell], members.start[cell + 1]):
        if alone.unserved[members.mobiles[i]] <= 0:
            sated |= mobile == members.mobiles[i]
    return sated


@inline
def _best(
    known: Knowledge,
    members: Members,
    options: Options,
    alone: Alone,
    cell: int,
    b: int,
    cap: Lanes,
    price: Lanes,
) -> tuple[Lanes, Lanes]:
    """The mobile with the greatest profit and its power; if none has any, the nearest to it."""
    most, mobile, poured = spread(-1e30), spread(-1), spread(0)
    level = options.slope / price
    for i in range(members.start[cell], members.start[cell + 1]):
        m = members.mobiles[i]
        if alone.unserved[m] <= 0:
            continue
        gain, weight = unit_sinr(known, options, alone, m, b), known.weight[m]
        sinr = minimum(minimum(weight * level * gain - 1, options.ceiling), cap * gain)
        sinr = maximum(sinr, options.link.floor * 1.001)
        power = maximum(sinr / gain, 0)
        profit = weight * quick_rate(options.link, sinr) - price * power
        pays = (profit > 0) & (power <= cap * 1.001)
        score = where(pays, profit, -1 / (weight * gain))
        wins = score > most
        most, mobile = where(wins, score, most), where(wins, m, mobile)
        poured = where(wins, where(pays, power, 0), poured)
    return mobile, poured
