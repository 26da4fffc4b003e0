"""Show a policy what it may know, and hold its plans to the rules."""

import traceback
from collections.abc import Callable
from typing import Any

import networkx as nx
import numpy as np

from cellsim.compiled.arrays import Array, read_only, zeros
from cellsim.compiled.threads import Threads
from cellsim.engine.backhaul.advance_grants import lay_over
from cellsim.engine.backhaul.coordination import Backhaul
from cellsim.engine.backhaul.signalling import look_ahead
from cellsim.engine.mac import plan_checks
from cellsim.engine.mac.queues import Queues, open_frame
from cellsim.engine.mobility.association import Association
from cellsim.engine.phy.air_interface import Air
from cellsim.errors import InputError, PolicyError
from cellsim.policies import Plan, Policy, View
from cellsim.radio.channel import Channel
from cellsim.radio.link_model import rate_map
from cellsim.scenario import Scenario
from cellsim.scheduling.view import TOLD, UNTOLD, Knowledge, Sides

# In bit/s/Hz over the carrier. It bounds the weight of a mobile that gets nothing.
_LEAST_AVERAGE = 1e-5


class Scheduler:
    """One frame's plan: the pairs that were booked for it, and the rest from fresh knowledge.

    Attributes:
        demand: [mobile], its sendable bits in bit/s/Hz times blocks.
        news: False if the same mobiles have data as in the last frame, in the same network.
        silenced_blocks: on how many a plan had a helper that `policy.share_messages` forbids.
    """

    def __init__(
        self,
        scenario: Scenario,
        graph: nx.Graph,
        sides: Sides,
        channel: Channel,
        air: Air,
        backhaul: Backhaul,
        queues: Queues,
        threads: Threads,
    ) -> None:
        self._graph = nx.freeze(graph.copy())
        self._sides, self._channel, self._air = sides, channel, air
        self._backhaul, self._queues, self._threads = backhaul, queues, threads
        radio, cells, edges = scenario.radio, len(graph), len(sides.cell) // 2
        self._blocks = blocks = radio.resource_blocks
        self._plan = Plan(cells, edges, blocks, radio.tx_antennas)
        self._weight, self.demand, later = np.zeros((3, len(queues.queued)), np.float32)
        self._parts = [self._view_arrays(demand, cells, edges) for demand in (self.demand, later)]
        self._facing = np.full(cells, -1, np.int32)
        self._policy: Policy | None = None
        self._overlaid, self._starts = False, True
        self.news = self._configured = True
        self.silenced_blocks = 0

    def _view_arrays(self, demand: Array, cells: int, edges: int) -> dict[str, Array]:
        """What a view's `Knowledge` holds beside the channel."""
        blocks, opened = self._blocks, zeros(edges, self._blocks)
        by_cell = ("limit", "fixed", "booked", "partner_power")
        return dict(zip(by_cell, zeros(len(by_cell), cells, blocks), strict=True)) | {
            "noise": self._air.noise,
            "measured_power": self._air.measured_power,
            "measured_load": self._air.measured_load,
            "weight": self._weight,
            "demand": demand,
            "open": opened,
            "covered": opened,
            "room": np.zeros(len(self._backhaul.links.ends)),
            "told": np.array([UNTOLD] * edges + [TOLD, UNTOLD], np.uint8),
            "partner": zeros(cells, blocks, dtype=np.int32) - 1,
        }

    def configure(
        self, scenario: Scenario, policy: Policy, association: Association, alive: Array
    ) -> None:
        """Make the views anew, after any change but that from one frame to the next."""
        self._configured = True
        self._starts |= policy is not self._policy
        self._scenario, self._policy, self._alive = scenario, policy, alive
        self._serving = association.members.links[:, 0].copy()
        fair = scenario.policy.fairness == "proportional"
        self._least_average = fair * _LEAST_AVERAGE * self._blocks * scenario.block_bits
        within_site = self._backhaul.links.paths.of_side[::2] < 0
        sharing = scenario.policy.share_messages
        self._may_share = (sharing == "always") | (within_site & (sharing == "same-site"))
        self._restricted = not self._may_share.all()
        self._now = self._view(False, self._parts[0], association)
        self._ahead = self._view(True, self._parts[1], association)
        for view in (self._now, self._ahead):
            view.knowledge.limit[:, : self._blocks] = alive[:, None]
            view.knowledge.open[:] = 0
            view.knowledge.told[:-2] = UNTOLD
            view.knowledge.room[:] = np.inf if policy.cooperates and not view.tight else 0

    def _view(self, ahead: bool, parts: dict[str, Array], association: Association) -> View:
        known, backhaul = self._channel.known, self._backhaul
        return View(
            scenario=self._scenario,
            graph=self._graph,
            ahead=ahead,
            knowledge=Knowledge(known.gain, known.field, **parts),
            members=association.members,
            sides=self._sides,
            paths=backhaul.links.paths,
            link=rate_map(self._scenario.radio),
            threads=self._threads,
            lead=backhaul.signals.lead,
            mobile_lead=backhaul.signals.mobile_lead,
            instant=backhaul.instant,
            reported=backhaul.reported,
            may_share=read_only(self._may_share),
            tight=self._air.tight,
            _at_edge=association.at_edge,
            _doppler_hz=self._channel.doppler_hz,
            _plan=self._plan,
        )

    @property
    def knowledge(self) -> Knowledge:
        """What the cells know in this frame."""
        return self._now.knowledge

    def weigh(self) -> None:
        """Work out each mobile's demand and weight for this frame."""
        arguments = (self._scenario.block_bits, self._least_average, self.demand, self._weight)
        changed = open_frame(self._queues, self._serving, self._alive, *arguments)
        self.news, self._configured = changed or self._configured, False

    def plan(self, frame: int, policy: Policy) -> Plan:
        """The checked plan for this frame."""
        view, backhaul, air = self._now, self._backhaul, self._air
        view.frame = self._ahead.frame = frame
        if self._overlaid:
            self._lift()
        if self._starts:
            self._starts = False
            self._call(policy.start, view)
        backhaul.start_frame()
        if policy.cooperates and backhaul.report(view, self._alive, self.news):
            self._plan_ahead(policy)
        backhaul.carry(frame)
        self._overlaid = frame < backhaul.booked_until
        if self._overlaid:
            slot = backhaul.recall(frame, self._serving, self._alive, view.knowledge)
        if policy.cooperates:
            backhaul.open(view)
        plan = self._checked(policy, view)
        if self._overlaid:
            lay_over(slot, backhaul.bookings, view.knowledge, plan.arrays, air.side_of, air.early)
        return plan

    def _plan_ahead(self, policy: Policy) -> None:
        view, backhaul = self._ahead, self._backhaul
        arguments = (view.members, self._sides, backhaul.signals, self._queues.average)
        look_ahead(*arguments, self._scenario.block_bits, self.demand, view.knowledge.demand)
        backhaul.open(view)
        plan = self._checked(policy, view)
        if plan.arrays.partner.max() >= 0:
            self._air.prepare_ahead(plan, self.knowledge)
            backhaul.book(view.frame, plan, self._air.side_of)

    def _lift(self) -> None:
        known = self._now.knowledge
        known.limit[:, : self._blocks] = self._alive[:, None]
        known.fixed.fill(0)
        known.booked.fill(0)
        known.partner.fill(-1)
        self._air.early.fill(False)

    def _checked(self, policy: Policy, view: View) -> Plan:
        plan = self._call(policy.plan, view)
        if plan is not self._plan:
            raise PolicyError(
                f"policy {self._scenario.policy.name}, frame {view.frame}: plan must return the "
                f"plan from view.blank_plan() or self.pairing, not {type(plan).__name__}."
            )
        plan_checks.check(view, plan, self._air.side_of, self._facing)
        if self._restricted and plan.arrays.help.any():
            self._silence_forbidden_helpers(plan)
        if self._air.tight:
            self._backhaul.count_refusals(view, plan)
        return plan

    def _silence_forbidden_helpers(self, plan: Plan) -> None:
        """A helper that may not have its partner's messages has nothing to send."""
        arrays = plan.arrays
        forbidden = (arrays.help > 0) & ~self._may_share[self._air.side_of >> 1]
        arrays.help[forbidden] = arrays.shared[forbidden] = 0
        self.silenced_blocks += int(forbidden.sum())

    def _call(self, method: Callable[[View], Any], view: View) -> Any:
        try:
            return method(view)
        except (InputError, MemoryError):
            raise
        except Exception as error:
            steps = traceback.extract_tb(error.__traceback__)[1:]
            own = [step for step in steps if step.filename == steps[0].filename]
            place = f" ({own[-1].filename}, line {own[-1].lineno})" if own else ""
            name, cause = self._scenario.policy.name, f"{type(error).__name__}: {error}"
            raise PolicyError(
                f"policy {name} failed in frame {view.frame}{place}: {cause}"
            ) from error
