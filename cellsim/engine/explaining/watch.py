"""What happened to one mobile, frame by frame."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field

import numpy as np

from cellsim.compiled.arrays import Array
from cellsim.engine.frame_loop import Model
from cellsim.results.columns import LIMITED

SIGNAL, NOISE, DISTANT = -1, -2, -3
"""Among the cells of `Watch.received`: its own streams, thermal noise, and distant sites."""


@dataclass
class Sums:
    """Over the frames that were watched.

    Attributes:
        waiting, sendable: the frames in which it had data, and those in which some could be sent.
        blocks, layers: those that it got.
        rate: in bit/s/Hz, summed over its blocks.
        carried_bits: what its blocks could carry, as far as it had data.
        tried_bits, decoded_bits: with HARQ, those that were sent, and those that got through.
        log_sinr: log(1 + SINR), summed over its blocks.
        weight: summed over the frames in which it could be served.
    """

    frames: int = 0
    waiting: int = 0
    sendable: int = 0
    blocks: int = 0
    layers: int = 0
    rate: float = 0.0
    carried_bits: float = 0.0
    tried_bits: float = 0.0
    decoded_bits: float = 0.0
    log_sinr: float = 0.0
    weight: float = 0.0


@dataclass
class Watch:
    """Call `note` after each frame.

    Attributes:
        received: by cell, its mean SNR times the power that it sent, summed over the own blocks.
        received_anywhere: the same over all blocks, for a mobile that got none.
        rivals: by the other mobiles of its cell, their blocks, and the sums of their rates and of
            their weights over this mobile's.
        unused: by the reason, its cell's blocks that served nobody while it could be served.
        helpers: by cell, the blocks and the bit/s/Hz that it added.
        held: by link, load and neighbouring cell, the frames in which it was a bottleneck.
        unreachable: the cells at whose edge it is, but to which the backhaul has no route.
    """

    model: Model
    mobile: int
    sums: Sums = field(default_factory=Sums)
    received: dict[int, float] = field(default_factory=lambda: defaultdict(float))
    received_anywhere: dict[int, float] = field(default_factory=lambda: defaultdict(float))
    rivals: dict[int, Array] = field(default_factory=lambda: defaultdict(lambda: np.zeros(3)))
    unused: Counter[str] = field(default_factory=Counter)
    helpers: dict[int, Array] = field(default_factory=lambda: defaultdict(lambda: np.zeros(2)))
    held: Counter[tuple[int, str, int]] = field(default_factory=Counter)
    unreachable: set[int] = field(default_factory=set)

    def __post_init__(self) -> None:
        self._waited, self._limited = self._counts()

    def note(self) -> None:
        """Take in the frame that has just run."""
        model, m, sums = self.model, self.mobile, self.sums
        waited, limited = self._counts()
        had_data, limiting = waited > self._waited, limited > self._limited
        self._waited, self._limited = waited, limited
        sums.frames += 1
        cell, blocks = int(model.mobility.serving[m]), model.scenario.radio.resource_blocks
        self._note_powers(cell, np.arange(blocks), self.received_anywhere)
        if not had_data:
            return
        sums.waiting += 1
        self._note_links(cell, limiting)
        if model.queues.sendable[m] > 0:
            sums.sendable += 1
            served = model.scheduler.schedule.plan.mobile[cell, :blocks]
            self._note_own(cell, np.flatnonzero(served == m))
            self._note_others(cell, served)

    def _counts(self) -> tuple[float, Array]:
        mobiles, links = self.model.counters.mobiles.total(), self.model.counters.links.total()
        limited = np.array([getattr(links, f"{load}_limited") for load in LIMITED])
        return mobiles.waiting[self.mobile], limited

    def _note_own(self, cell: int, own: Array) -> None:
        model, m, sums, rates = self.model, self.mobile, self.sums, self.model.air.rates
        plan, extra = model.scheduler.schedule.plan, rates.extra[cell, own]
        rate, (sinr, layers) = (rates.own[cell, own] + extra).sum(), model.air.sinr_and_layers()
        sums.blocks += len(own)
        sums.layers += int(layers[cell, own].sum())
        sums.rate += rate
        sums.carried_bits += min(rate * model.scenario.block_bits, model.queues.sendable[m])
        sums.tried_bits += model.queues.tried[m]
        sums.decoded_bits += model.queues.delivered[m]
        sums.log_sinr += np.log1p(sinr[cell, own], dtype=float).sum()
        sums.weight += float(model.scheduler.knowledge.weight[m])
        for helper, added in zip(plan.partner[cell, own].tolist(), extra, strict=True):
            if added:
                self.helpers[helper] += 1, added
        self._note_powers(cell, own, self.received)

    def _note_powers(self, cell: int, blocks: Array, into: dict[int, float]) -> None:
        """A helper's stream for this mobile counts as signal."""
        model, m, plan = self.model, self.mobile, self.model.scheduler.schedule.plan
        cells, snr, distant = (each[m] for each in model.mobility.coverage)
        sent, mine = plan.power + plan.help, plan.mobile[cell, blocks] == m
        for other, mean in zip(cells[snr > 0].tolist(), snr[snr > 0].tolist(), strict=True):
            if other == cell:
                into[SIGNAL] += mean * np.where(mine, plan.power[cell, blocks], 1).sum(dtype=float)
                into[cell] += mean * plan.help[cell, blocks[mine]].sum(dtype=float)
                continue
            helping = plan.help[other, blocks] * (mine & (plan.partner[cell, blocks] == other))
            into[SIGNAL] += mean * helping.sum(dtype=float)
            into[other] += mean * (sent[other, blocks] - helping).sum(dtype=float)
        load = sent[:, : model.scenario.radio.resource_blocks].mean(dtype=float)
        into[DISTANT] += distant * load * len(blocks)
        into[NOISE] += len(blocks)

    def _note_others(self, cell: int, served: Array) -> None:
        plan, rates = self.model.scheduler.schedule.plan, self.model.air.rates
        weight = self.model.scheduler.knowledge.weight
        for block, other in enumerate(served.tolist()):
            if other < 0:
                paired, helps = plan.partner[cell, block] >= 0, plan.help[cell, block] > 0
                self.unused["helping" if helps else "muted" if paired else "idle"] += 1
            elif other != self.mobile:
                rate = rates.own[cell, block] + rates.extra[cell, block]
                self.rivals[other] += 1, rate, weight[other] / weight[self.mobile]

    def _note_links(self, cell: int, limiting: Array) -> None:
        """`limiting` is [load, link]. Only the routes to its cell-edge neighbours concern it."""
        model, m, users = self.model, self.mobile, self.model.backhaul.users
        if users and (link := users.limiting_link(m)) is not None:
            self.held[link, "users", -1] += 1
        members, routes = model.association.members, model.links.state.routes
        for at in np.flatnonzero(model.association.at_edge[m]):
            neighbour = int(members.links[m, at])
            if (route := _route(model, cell, neighbour, int(members.edge[m, at]))) < 0:
                continue
            if not len(there := routes.links_of(route)) and model.policy.cooperates:
                self.unreachable.add(neighbour)
            for load, links in (("shared_data", there), ("reports", np.r_[there, there ^ 1])):
                for link in links[limiting[list(LIMITED).index(load), links]].tolist():
                    self.held[link, load, neighbour] += 1


def _route(model: Model, cell: int, neighbour: int, edge: int) -> int:
    """From a cell's site to its neighbour's; -1 within a site."""
    if model.links.site[cell] == model.links.site[neighbour]:
        return -1
    return int(model.links.state.routes.of_relation[2 * edge + (cell > neighbour)])
