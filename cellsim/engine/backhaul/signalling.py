"""Channel reports and decisions: how large they are, which blocks they cover, and when they act.

On an edge where some edge mobile has data, each cell reports each of its edge mobiles and its best
mobile, and sends one value of decision, on each block. A policy's own messages are answered by a
decision too. A link whose share for control is too small for that gets reports on fewer blocks, and
only those are open to cooperation.
"""

from typing import NamedTuple

import numpy as np

from cellsim.compiled.arrays import Array, padded
from cellsim.compiled.jit import inline, kernel
from cellsim.engine.backhaul.links import Wires
from cellsim.engine.backhaul.transport import DECISION, REPORT, SLACK, Mail, load_route, post
from cellsim.engine.counters import LinkCounts
from cellsim.scheduling.view import Members, Paths, Sides


class Protocol(NamedTuple):
    """The values per mobile and block, their size, and the period in frames."""

    mobile_values: int
    value_bits: float
    messages: int
    period: int
    control_share: float
    blocks: int


class Signals(NamedTuple):
    """The state of the last round of reports.

    Attributes:
        wanted: [edge], True if its cells have something to tell each other.
        lead: [edge], the frames from the reports to the first frame of the decision.
        mobile_lead: [mobile], the shortest lead of the slow edges at which it is, or else of its
            cell's.
        report, decision: [route], the values per block.
        window: [route], how many blocks are covered.
        flight: [route], the frames allowed for a message; -1 if it acts in the same frame.
        load: [link], the control bits of the round.
        rounds: [2], the rounds of reports over all routes with a way, and those that were cut.
        block: [block], its own number.
        shut: [now or ahead, edge], True where that view is known to have no block open.
    """

    wanted: Array
    lead: Array
    mobile_lead: Array
    report: Array
    decision: Array
    window: Array
    flight: Array
    load: Array
    rounds: Array
    block: Array
    shut: Array


def make_signals(mobiles: int, edges: int, routes: int, links: int, blocks: int) -> Signals:
    """The state before any report."""
    wanted, lead = np.zeros(edges, np.bool_), np.zeros(edges, np.int64)
    report, decision = np.zeros((2, routes))
    window, flight = np.zeros((2, routes), np.int64)
    block = np.arange(padded(blocks), dtype=np.float32)
    return Signals(
        wanted,
        lead,
        np.zeros(mobiles, np.int64),
        report,
        decision,
        window,
        flight,
        np.zeros(links),
        np.zeros(2, np.int64),
        block,
        np.zeros((2, edges), np.bool_),
    )


@kernel
def size_reports(
    protocol: Protocol,
    demand: Array,
    alive: Array,
    members: Members,
    sides: Sides,
    paths: Paths,
    signals: Signals,
) -> None:
    """Find the edges that are in use, and the values per block on each route."""
    signals.report[:] = 0
    signals.decision[:] = 0
    for edge in range(len(signals.wanted)):
        signals.wanted[edge] = False
        if not (alive[sides.cell[2 * edge]] and alive[sides.cell[2 * edge + 1]]):
            continue
        first = _with_data(
            demand, members.hearer, members.side_start[2 * edge], members.edge_stop[2 * edge]
        )
        second = _with_data(
            demand,
            members.hearer,
            members.side_start[2 * edge + 1],
            members.edge_stop[2 * edge + 1],
        )
        for side in range(2 * edge, 2 * edge + 2):
            report = decision = 0
            if first + second:
                cell = sides.cell[side]
                busy = _any_data(
                    demand, members.mobiles, members.start[cell], members.start[cell + 1]
                )
                report = ((second if side & 1 else first) + busy) * protocol.mobile_values
                decision = 1
            if protocol.messages:
                report += protocol.messages * _hears_across(demand, members, side)
                decision |= _hears_across(demand, members, side ^ 1)
            signals.wanted[edge] |= decision > 0
            if paths.of_side[side] >= 0:
                signals.report[paths.of_side[side]] += report
                signals.decision[paths.of_side[side]] += decision


@inline
def _hears_across(demand: Array, members: Members, side: int) -> bool:
    return _any_data(demand, members.hearer, members.side_start[side], members.side_start[side + 1])


@inline
def _with_data(demand: Array, mobiles: Array, start: int, stop: int) -> int:
    count = 0
    for i in range(start, stop):
        count += demand[mobiles[i]] > 0
    return count


@inline
def _any_data(demand: Array, mobiles: Array, start: int, stop: int) -> bool:
    for i in range(start, stop):  # noqa: SIM110  Kernels have no generators.
        if demand[mobiles[i]] > 0:
            return True
    return False


@kernel
def send_reports(
    frame: int,
    protocol: Protocol,
    paths: Paths,
    wires: Wires,
    signals: Signals,
    mail: Mail,
    counts: LinkCounts,
) -> None:
    """Fit the reports to the links, and send them and the decisions that will answer them."""
    routes = len(signals.window)
    signals.window[:] = protocol.blocks
    _add_up(protocol, paths, signals)
    for route in range(0, routes, 2):
        share = 1.0 if wires.delay[route] < np.inf else 0.0
        for hop in range(paths.start[route], paths.start[route + 2]):
            link = paths.links[hop]
            allowed = wires.capacity[link] * protocol.control_share * protocol.period
            if signals.load[link] > allowed:
                share = min(share, allowed / signals.load[link])
        signals.window[route : route + 2] = int(share * protocol.blocks + 1e-9)
        if wires.delay[route] < np.inf and signals.report[route] + signals.report[route + 1]:
            signals.rounds[0] += 1
            signals.rounds[1] += signals.window[route] < protocol.blocks
    _add_up(protocol, paths, signals)
    for route in range(routes):
        flight = signals.flight[route] = _flight(protocol, paths, wires, signals, route & ~1)
        report, decision = (
            signals.report[route] * signals.window[route],
            signals.decision[route] * signals.window[route],
        )
        size = protocol.value_bits
        if flight < 0:
            load_route(paths, wires, counts, route, REPORT, (report + decision) * size)
            continue
        mail.missing[frame % len(mail.missing), route] = (report > 0) + (decision > 0)
        if report:
            post(mail, REPORT, route, frame, report * size, frame, frame + flight)
        if decision:
            post(mail, DECISION, route, frame, decision * size, frame + flight, frame + 2 * flight)
    for edge in range(len(signals.lead)):
        route = paths.of_side[2 * edge]
        signals.lead[edge] = 2 * max(signals.flight[route], 0) if route >= 0 else 0


@inline
def _add_up(protocol: Protocol, paths: Paths, signals: Signals) -> None:
    signals.load[:] = 0
    for route in range(len(signals.window)):
        values = (signals.report[route] + signals.decision[route]) * signals.window[route]
        for hop in range(paths.start[route], paths.start[route + 1]):
            signals.load[paths.links[hop]] += values * protocol.value_bits


@inline
def _flight(protocol: Protocol, paths: Paths, wires: Wires, signals: Signals, route: int) -> int:
    frames = wires.delay[route]
    if frames == np.inf or (frames == 0 and protocol.period == 1):
        return -1
    for hop in range(paths.start[route], paths.start[route + 1]):
        link = paths.links[hop]
        bits = max(signals.load[link], signals.load[link ^ 1])
        frames += max(
            np.ceil(bits / (wires.capacity[link] * protocol.control_share) - SLACK) - 1, 0
        )
    return int(np.ceil(frames - SLACK))


@kernel
def look_ahead(
    members: Members,
    sides: Sides,
    signals: Signals,
    average: Array,
    block_bits: float,
    demand: Array,
    later: Array,
) -> None:
    """Only what will still be queued when a plan acts can be planned for."""
    for cell in range(len(sides.start) - 1):
        shortest = 0
        for i in range(sides.start[cell], sides.start[cell + 1]):
            shortest = _sooner(shortest, signals.lead[sides.of_cell[i] >> 1])
        for j in range(members.start[cell], members.start[cell + 1]):
            signals.mobile_lead[members.mobiles[j]] = 0
        for i in range(sides.start[cell], sides.start[cell + 1]):
            side = sides.of_cell[i]
            for j in range(members.side_start[side], members.edge_stop[side]):
                m = members.hearer[j]
                signals.mobile_lead[m] = _sooner(signals.mobile_lead[m], signals.lead[side >> 1])
        for j in range(members.start[cell], members.start[cell + 1]):
            m = members.mobiles[j]
            signals.mobile_lead[m] = signals.mobile_lead[m] or shortest
            later[m] = max(demand[m] - average[m] * signals.mobile_lead[m] / block_bits, 0.0)


@inline
def _sooner(lead: int, other: int) -> int:
    """The shorter of two leads, where 0 stands for none."""
    return min(lead, other) if lead and other else lead + other
