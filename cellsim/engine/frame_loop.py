"""The network's state, and the three things that move it: a frame, movement, and an event."""

import numpy as np

from cellsim.compiled.arrays import Array
from cellsim.compiled.threads import Threads
from cellsim.engine.backhaul.coordination import Backhaul
from cellsim.engine.backhaul.links import Links
from cellsim.engine.counters import Counters
from cellsim.engine.mac.queues import close_frame, make_queues
from cellsim.engine.mac.traffic import Traffic
from cellsim.engine.mobility.association import associate, sides_of
from cellsim.engine.mobility.handover import Mobility, Origins
from cellsim.engine.phy.air_interface import Air
from cellsim.engine.preparation import Prepared
from cellsim.engine.scheduler import Scheduler
from cellsim.policies import Plan, Policy, registry
from cellsim.radio.channel import Channel
from cellsim.radio.link_model import rate_map
from cellsim.scenario.operation import Event
from cellsim.scenario.rules import after


class Model:
    """All state lives in the arrays of these parts. It knows nothing of SimPy or of files.

    Attributes:
        scenario: the settings in force.
        changed: True once an event has come after the warm-up.
    """

    def __init__(self, prepared: Prepared, given: Policy | None, threads: Threads) -> None:
        scenario, network, population = prepared.scenario, prepared.network, prepared.population
        self.scenario, self._network, self._given = scenario, network, given
        self.policy, self.changed = registry.create(scenario, given), False
        mobiles, cells = population.count, len(network.cells)
        self.mobility = Mobility(scenario, network, population)
        self._sides = sides_of(network.graph)
        self.links = Links(scenario, network, self._sides)
        self.counters = Counters(mobiles, cells, len(self.links.ends))
        self.queues = queues = make_queues(mobiles)
        self.traffic = Traffic(scenario, cells, population.load, queues, self.counters.mobiles.now)
        heard, wanted = self.mobility.propagation.links, scenario.radio.fading_links
        self._fading_links = heard if wanted == "all" else min(wanted, heard)
        self.channel = Channel(scenario, mobiles, self._fading_links, threads)
        self.backhaul = Backhaul(scenario, self.links, self._sides, queues, self.counters)
        self.air = Air(scenario, self.channel, self.links, queues, self.counters, threads)
        parts = (self._sides, self.channel, self.air, self.backhaul, queues, threads)
        self.scheduler = Scheduler(scenario, network.graph, *parts)
        self.origins = Origins(mobiles)
        self._configure(0)
        self.move(0)
        if scenario.traffic.kind == "full-buffer":
            self.air.assume_sending(np.unique(self.mobility.serving[self.mobility.present]))

    def step(self, frame: int) -> Plan:
        """Run one frame."""
        scenario, demand = self.scenario, self.scheduler.demand
        self.traffic.arrive(frame)
        self.scheduler.weigh()
        self.channel.advance(frame * scenario.frame_s, demand)
        if self.scheduler.news:
            self.air.measure(demand)
        plan = self.scheduler.plan(frame, self.policy)
        self.air.transmit(frame, plan, self.scheduler.knowledge)
        memory = min(1.0, scenario.frame_ms / scenario.policy.fairness_window_ms)
        counts = (self.counters.mobiles.now, self.counters.cells.now)
        close_frame(self.queues, self.mobility.serving, memory, *counts)
        self.traffic.finish(frame)
        return plan

    def move(self, frame: int) -> None:
        """Move the mobiles as far as this frame, hand them over, and renew their links."""
        mobility = self.mobility
        moves = mobility.update(frame)
        for mobile in moves.left.tolist():
            self.backhaul.forwarding.call_back(mobile)
        self.traffic.set_present(mobility.present)
        for mobile, former in zip(moves.handed_over.tolist(), moves.former, strict=True):
            self.backhaul.forwarding.hand_over(mobile, former, mobility.serving[mobile], frame)
        self.counters.mobiles.now.handovers[moves.handed_over] += 1
        if self.air.harq:
            self.air.harq.forget(np.append(moves.handed_over, moves.left))
        window_db, site = self.scenario.policy.edge_window_db, self.links.site
        self.association = association = associate(
            mobility.coverage, mobility.serving, self._sides, site, self._fading_links, window_db
        )
        if len(moves.came):
            self.queues.average[moves.came] = self._guess_averages()[moves.came]
            self.origins.note(moves.came, mobility, association.at_edge)
        self.channel.set_speeds(frame * self.scenario.frame_s, mobility.snapshot.speed_ms)
        self.channel.set_links(association.members.links, association.members.mean)
        self.air.associate(association)
        self.scheduler.configure(self.scenario, self.policy, association, mobility.alive)

    def apply(self, event: Event, frame: int) -> None:
        """Carry out an event before this frame. A refused one changes nothing."""
        self._network.check_event(event)
        scenario = after(self.scenario, event)
        if scenario.policy != self.scenario.policy:
            self.policy = registry.create(scenario, self._given)
        self.scenario = self.traffic.scenario = scenario
        self.changed |= frame > scenario.frames_in(scenario.warmup_s)
        self.mobility.alive[event.fail_cells] = False
        self.mobility.alive[event.restore_cells] = True
        self.backhaul.change(scenario, event, self.mobility.serving, frame)
        self._configure(frame)
        self.move(frame)

    def _configure(self, frame: int) -> None:
        if self.policy.coherent:
            self.channel.keep_phases()
        self.backhaul.configure(self.scenario, self.policy, frame)
        self.air.coherent = self.policy.coherent
        self.air.full = self.policy.coherent or self.scenario.backhaul.sharing == "full"
        self.air.tight = bool(np.isfinite(self.links.wires.capacity).any())

    def _guess_averages(self) -> Array:
        """Start proportional fairness near its rest, so that a short warm-up is enough."""
        (cells, snr, distant), serving = self.mobility.coverage, self.mobility.serving
        own = (snr * (cells == serving[:, None])).sum(1, dtype=float)
        sinr = own / (1 + snr.sum(1, dtype=float) - own + distant)
        rate = rate_map(self.scenario.radio)._replace(floor=0.0).rate(sinr)
        if self.scenario.traffic.kind == "full-buffer":
            rate /= np.bincount(serving, self.mobility.present)[serving].clip(1)
        return rate * self.scenario.radio.resource_blocks * self.scenario.block_bits
