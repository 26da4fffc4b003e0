"""Sending the CSI reports and decisions: which blocks they cover, and when they act.

A link whose share for control is too small gets reports on fewer blocks, and only those are open to
cooperation.
"""

from typing import NamedTuple

import numpy as np

from cellsim.compiled.arrays import Array, padded
from cellsim.compiled.jit import inline, kernel
from cellsim.engine.backhaul.csi_reports import ReportFormat, ReportSizes, make_report_sizes
from cellsim.engine.backhaul.links import REPORTS, LinkState
from cellsim.engine.backhaul.transport import DECISION, REPORT, SLACK, Messages, enqueue, load_route
from cellsim.scheduling.frame_arrays import NeighbourRelations, Routes
from cellsim.scheduling.index_ranges import hops


class Signalling(NamedTuple):
    """The state of the last round of reports.

    Attributes:
        lead: [edge], the frames from the reports to the first frame of the decision.
        mobile_lead: [mobile], the shortest lead of the slow edges at which it is a cell-edge
            mobile, or else of its cell's.
        window: [route], how many blocks are covered.
        reach: [route], the least that it has been since the mobiles last reported. Their reports
            cross once, so later rounds can cover no more.
        flight: [route], the frames allowed for a message; -1 if it acts in the same frame.
        load, fixed_load: [link], the control bits of the round, and those that fewer blocks would
            not save.
        rounds: [3], the rounds of reports over all routes with a way, those that were cut, and
            those that had no way.
        block: [block], its own number.
        shut: [now or ahead, edge], True where that view is known to have no block open.
    """

    form: ReportFormat
    relations: NeighbourRelations
    sizes: ReportSizes
    lead: Array
    mobile_lead: Array
    window: Array
    reach: Array
    flight: Array
    load: Array
    fixed_load: Array
    rounds: Array
    block: Array
    shut: Array


def make_signalling(
    form: ReportFormat, relations: NeighbourRelations, mobiles: int, routes: int, links: int
) -> Signalling:
    """The state before any report."""
    edges, block = len(relations.cell) // 2, np.arange(padded(form.blocks), dtype=np.float32)
    sizes = make_report_sizes(routes, edges)
    frames = (np.zeros(size, np.int64) for size in (edges, mobiles, routes, routes, routes))
    rest = (*np.zeros((2, links)), np.zeros(3, np.int64), block, np.zeros((2, edges), np.bool_))
    signalling = Signalling._make([form, relations, sizes, *frames, *rest])
    signalling.reach[:] = form.blocks
    return signalling


@kernel
def send_reports(frame: int, signalling: Signalling, links: LinkState, messages: Messages) -> None:
    """Fit the reports to the links, and send them and the decisions that will answer them."""
    form, sizes, window, routes = signalling.form, signalling.sizes, signalling.window, links.routes
    window[:] = form.blocks
    if frame % form.csi_period < form.period:
        signalling.reach[:] = form.blocks
    _add_up(signalling, routes)
    control_share = links.use.control_share
    for link in range(len(control_share)):
        control_share[link] = 1 - links.use.reserved[link] if form.borrows else form.control_share
        links.use.limiting[REPORTS, link] = False
    for route in range(0, len(window), 2):
        share = 1.0 if links.delay[route] < np.inf else 0.0
        for hop in range(routes.start[route], routes.start[route + 2]):
            link = routes.link[hop]
            allowed = links.capacity[link] * control_share[link] * form.period
            if signalling.load[link] > allowed:
                links.use.limiting[REPORTS, link] = True
                fixed = signalling.fixed_load[link]
                share = min(share, max((allowed - fixed) / (signalling.load[link] - fixed), 0.0))
        blocks = int(share * form.blocks + 1e-9)
        blocks = min(
            blocks - blocks % form.subband * (blocks < form.blocks), signalling.reach[route]
        )
        window[route : route + 2], signalling.reach[route] = blocks, blocks
        if sizes.report[route] + sizes.report[route + 1]:
            has_way = links.delay[route] < np.inf
            signalling.rounds[0 if has_way else 2] += 1
            signalling.rounds[1] += has_way and window[route] < form.blocks
    _add_up(signalling, routes)
    for route in range(len(window)):
        flight = signalling.flight[route] = _flight(form, links, signalling.load, route & ~1)
        report = sizes.report[route] * window[route]
        decision, size, due = sizes.decision[route] * window[route], form.value_bits, frame + flight
        report_bits = sizes.report_bits[route] * (window[route] > 0)
        decision_bits = sizes.decision_bits[route] * (window[route] > 0)
        if flight < 0:
            bits = (report + decision) * size + report_bits + decision_bits
            load_route(links, route, REPORT, bits)
            continue
        reports, decides = report + report_bits > 0, decision + decision_bits > 0
        messages.missing[frame % len(messages.missing), route] = int(reports) + int(decides)
        if reports:
            enqueue(messages, REPORT, route, frame, report * size + report_bits, frame, due)
        if decides:
            bits = decision * size + decision_bits
            enqueue(messages, DECISION, route, frame, bits, due, due + flight)
    for edge in range(len(signalling.lead)):
        route = routes.of_relation[2 * edge]
        signalling.lead[edge] = 2 * max(signalling.flight[route], 0) if route >= 0 else 0


@inline
def _add_up(signalling: Signalling, routes: Routes) -> None:
    sizes = signalling.sizes
    signalling.load[:] = 0
    signalling.fixed_load[:] = 0
    for route, blocks in enumerate(signalling.window):
        values = (sizes.report[route] + sizes.decision[route]) * blocks
        fixed = (sizes.report_bits[route] + sizes.decision_bits[route]) * (blocks > 0)
        for hop in hops(routes, route):
            signalling.load[routes.link[hop]] += values * signalling.form.value_bits + fixed
            signalling.fixed_load[routes.link[hop]] += fixed


@inline
def _flight(form: ReportFormat, links: LinkState, load: Array, route: int) -> int:
    frames = links.delay[route]
    if frames == np.inf or (frames == 0 and form.period == 1):
        return -1
    for hop in hops(links.routes, route):
        link = links.routes.link[hop]
        there = load[link] / (links.capacity[link] * links.use.control_share[link])
        back = load[link ^ 1] / (links.capacity[link ^ 1] * links.use.control_share[link ^ 1])
        frames += max(np.ceil(max(there, back) - SLACK) - 1, 0)
    return int(np.ceil(frames - SLACK))
