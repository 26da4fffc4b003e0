"""Show a policy what it may know, and hold its plans to the rules."""

import traceback
from collections.abc import Callable
from typing import Any

import networkx as nx
import numpy as np

from cellsim.compiled.arrays import Array, read_only, zeros
from cellsim.compiled.threads import Threads
from cellsim.engine.backhaul import advance_grants
from cellsim.engine.backhaul.manager import Backhaul
from cellsim.engine.mac.fairness import fairness_of
from cellsim.engine.mac.plan_checks import Schedule, check_plan
from cellsim.engine.mac.queues import Queues, open_frame
from cellsim.engine.mobility.association import Association
from cellsim.engine.phy.air_interface import AirInterface
from cellsim.errors import InputError, PolicyError
from cellsim.policies import Plan, Policy, View
from cellsim.radio.link_model import rate_map
from cellsim.scenario import Scenario
from cellsim.scheduling.frame_arrays import TOLD, UNTOLD, Knowledge


class Scheduler:
    """One frame's plan: the pairs that were granted in advance, and the rest from fresh knowledge.

    Attributes:
        schedule: the last plan, as it was checked.
        demand: [mobile], its sendable bits in bit/s/Hz times blocks.
        demand_changed: False if the same mobiles have data as last frame, in the same network.
        silenced_blocks: on how many a plan had a helper that `policy.share_messages` forbids.
    """

    def __init__(
        self,
        scenario: Scenario,
        graph: nx.Graph,
        plan: Plan,
        air: AirInterface,
        backhaul: Backhaul,
        queues: Queues,
        threads: Threads,
    ) -> None:
        self._graph, self._channel, self._air = nx.freeze(graph.copy()), air.channel, air
        self._backhaul, self._queues, self._threads = backhaul, queues, threads
        radio, cells, edges = scenario.radio, len(graph), graph.number_of_edges()
        self._blocks = blocks = radio.resource_blocks
        self._plan = plan
        relation = zeros(cells, blocks, dtype=np.int32)
        self.schedule = Schedule(self._plan.arrays, relation, np.zeros(relation.shape, np.bool_))
        self._weight, self.demand, later = np.zeros((3, len(queues.queued)), np.float32)
        self._parts = [self._view_arrays(demand, cells, edges) for demand in (self.demand, later)]
        self._facing = np.full(cells, -1, np.int32)
        self._policy: Policy | None = None
        self._has_grants, self._starts = False, True
        self.demand_changed = self._configured = True
        self.silenced_blocks = 0

    def _view_arrays(self, demand: Array, cells: int, edges: int) -> dict[str, Array]:
        """What a view's `Knowledge` holds beside the channel."""
        blocks, opened = self._blocks, zeros(edges, self._blocks)
        by_cell = ("limit", "fixed", "granted_power", "partner_power")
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
        self._serving, self.fairness = association.members.links[:, 0].copy(), fairness_of(scenario)
        within_site = self._backhaul.links.state.routes.of_relation[::2] < 0
        sharing = scenario.policy.share_messages
        self._may_share = (sharing == "always") | (within_site & (sharing == "same-site"))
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
            knowledge=Knowledge(known.gain, known.h, self._air.table, **parts),
            members=association.members,
            relations=backhaul.signalling.relations,
            routes=backhaul.links.state.routes,
            rate_map=rate_map(self._scenario.radio),
            threads=self._threads,
            lead=backhaul.signalling.lead,
            mobile_lead=backhaul.signalling.mobile_lead,
            instant=backhaul.instant,
            reported=backhaul.reported,
            may_share=read_only(self._may_share),
            tight=backhaul.tight,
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
        self.demand_changed, self._configured = self._open_frame() or self._configured, False

    def _open_frame(self) -> bool:
        arguments = (self._serving, self._alive, self.fairness, self.demand, self._weight)
        return open_frame(self._queues, *arguments)

    def plan(self, frame: int, policy: Policy) -> Plan:
        """The checked plan for this frame."""
        view, backhaul = self._now, self._backhaul
        view.frame = self._ahead.frame = frame
        if self._has_grants:
            self._clear_grants()
        if self._starts:
            self._starts = False
            self._call(policy.start, view)
        backhaul.start_frame()
        news = (self.demand_changed, self._air.unforwarded)
        if policy.cooperates and backhaul.send_reports(view, self._alive, *news):
            self._plan_ahead(policy)
        if backhaul.carry(frame):
            self._configured = self._open_frame()  # The next frame must notice such a change too.
        self._has_grants = frame < backhaul.granted_until
        if self._has_grants:
            slot = backhaul.activate_grants(frame, self._serving, self._alive, view.knowledge)
        if policy.cooperates:
            backhaul.open_blocks(view, self._has_grants)
        plan = self._checked(policy, view)
        if self._has_grants:
            advance_grants.apply(slot, backhaul.grants, view.knowledge, self.schedule)
        return plan

    def _plan_ahead(self, policy: Policy) -> None:
        view, backhaul = self._ahead, self._backhaul
        backhaul.forecast_demand(view, self.demand)
        backhaul.open_blocks(view, False)
        plan = self._checked(policy, view).arrays
        if plan.partner.max() >= 0:
            self._air.prepare_grants(self.schedule, self.knowledge)
            backhaul.issue_grants(view.frame, self.schedule)

    def _clear_grants(self) -> None:
        known = self._now.knowledge
        known.limit[:, : self._blocks] = self._alive[:, None]
        known.fixed.fill(0)
        known.granted_power.fill(0)
        known.partner.fill(-1)
        self.schedule.granted.fill(False)

    def _checked(self, policy: Policy, view: View) -> Plan:
        plan = self._call(policy.plan, view)
        if plan is not self._plan:
            raise PolicyError(
                f"policy {self._scenario.policy.name}, frame {view.frame}: plan must return the "
                f"plan from view.blank_plan() or self.pairing, not {type(plan).__name__}."
            )
        if self._air.format_entries and plan.steered:
            raise PolicyError(
                f"policy {self._scenario.policy.name}, frame {view.frame}: it sets beams, but with "
                f"{self._scenario.rate_table_keys[0]} cells use the precoders that mobiles report."
            )
        check_plan(view, self.schedule, self._facing)
        if view.sharing_restricted and plan.arrays.help.any():
            self._silence_forbidden_helpers()
        self._backhaul.count_refusals(view, plan)
        return plan

    def _silence_forbidden_helpers(self) -> None:
        """A helper that may not have its partner's messages has nothing to send."""
        plan, relation, _ = self.schedule
        forbidden = (plan.help > 0) & ~self._may_share[relation >> 1]
        plan.help[forbidden] = plan.shared[forbidden] = 0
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
