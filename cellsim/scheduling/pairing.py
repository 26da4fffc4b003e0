"""The steps from a view to a plan: single-cell baseline, pair search, matching and admission."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from cellsim.compiled.arrays import Array, zeros
from cellsim.scheduling.allow import SHARING, Allow
from cellsim.scheduling.frame_arrays import Knowledge, Members
from cellsim.scheduling.interference import assume_full_load, assume_scheduled_load
from cellsim.scheduling.pair_formation import PairFormation
from cellsim.scheduling.pair_search.search import ClosedFormSearch
from cellsim.scheduling.pair_search.table_search import TableSearch
from cellsim.scheduling.plan import Plan
from cellsim.scheduling.single_cell import estimate_rates, schedule_cells, schedule_unpaired
from cellsim.scheduling.state import FrameState, make_baseline
from cellsim.scheduling.table_rates import look_up_rates
from cellsim.scheduling.terms import Terms
from cellsim.scheduling.view import View

if TYPE_CHECKING:
    from cellsim.scheduling.beams.planner import BeamPlanner

_IN_PHASE = int(Allow.IN_PHASE)


def needs_beams(view: View) -> bool:
    """True where pairs are searched with beams or unequal power."""
    radio, policy = view.scenario.radio, view.scenario.policy
    return (radio.tx_antennas > 1 or policy.power != "equal") and not len(view.knowledge.table.rate)


class Pairing:
    """A policy's `self.pairing`. `alone`, `paired` and `match` are public.

    `alone` and `paired` follow the antennas, `policy.power` and the kind of CSI.

    Attributes:
        margin: [directed link], after `pair_up` the gain per bit/s/Hz that it had to refuse.
    """

    def __init__(self) -> None:
        self._size: tuple[int, ...] = ()
        self._members: Members | None = None
        self._planner: BeamPlanner | None = None
        self.margin: Array | None = None

    def alone(self, view: View) -> Plan:
        """Each cell serves its own mobiles by weighted rate, as far as they have data."""
        if view.scenario.policy.power != "equal":
            return self.paired(view, Allow(0))
        plan = view.blank_plan()
        schedule_unpaired(self.baseline(view, view.knowledge), plan.arrays)
        return plan

    def paired(self, view: View, allow: Allow) -> Plan:
        """As `alone`, with the matched pairs of cells that gain by the allowed allocations."""
        return self.pair_up(view, self.baseline(view, view.knowledge), self.terms(view, allow))

    def match(self, view: View, gain: ArrayLike) -> Array:
        """From gains [edge, block], True for the open edges to take: one at most at each cell."""
        self._fit(view)
        matched = self._pairs.match(view, np.where(view.open, gain, 0))
        return matched[view.edges[:, 0]] == np.arange(len(view.edges))[:, None]

    def baseline(self, view: View, known: Knowledge, by_block: bool = False) -> FrameState:
        """Schedule each cell alone, given what it knows of the others' load.

        With `by_block`, it expects the last frame's interference on each block, and not its mean.
        """
        self._fit(view)
        by_block |= self._tabled  # A report has no mean over the band to fall back on.
        state = FrameState(known, view.members, view.relations, view.rate_map, self._baseline)
        for search in self._searches:
            search.by_block = by_block
        assume_full_load(state, by_block, view.scenario.traffic.kind == "full-buffer")
        self._schedule_cells(view, state)
        if assume_scheduled_load(known, self._baseline, by_block):
            self._schedule_cells(view, state)
        return state

    def terms(self, view: View, allow: Allow) -> Terms:
        """Terms under which a pair minds nothing but itself. Call `baseline` first."""
        if not self._shares:
            allow &= ~SHARING
        full = view.scenario.backhaul.sharing == "full" or int(allow) & _IN_PHASE != 0
        free = self._no_cost
        return Terms(int(allow), full, self._no_price, free, free, free, free)

    def pair_up(self, view: View, state: FrameState, terms: Terms) -> Plan:
        """A plan with the pairs that beat the baseline, and with the baseline elsewhere."""
        in_phase, plan = terms.allow & _IN_PHASE, view.blank_plan()
        if in_phase and not len(state.known.h):
            raise ValueError("Allow.IN_PHASE needs a policy with coherent = True.")
        if self._tabled and terms.allow & Allow.NULLING:
            raise ValueError("Allow.NULLING needs channels, but these cells know only rates.")
        if needs_beams(view) or (in_phase and not self._tabled):
            self._beam_planner(view).plan(view, state, terms, plan)
        else:
            self._pairs.form(view, state, terms, self._searches, plan)
            schedule_unpaired(state, plan.arrays)
        self.margin = self._pairs.margin
        return plan

    def _schedule_cells(self, view: View, state: FrameState) -> None:
        rates = look_up_rates if self._tabled else estimate_rates
        view.threads.split(rates, len(state.known.weight), state)
        view.threads.split(schedule_cells, view.cells, state)

    def _beam_planner(self, view: View) -> "BeamPlanner":
        if self._planner is None:
            from cellsim.scheduling.beams.planner import BeamPlanner

            self._planner = BeamPlanner(view, self._pairs)
        return self._planner

    def _fit(self, view: View) -> None:
        if view.members is self._members:  # They are made anew after any change.
            return
        self._members, known = view.members, view.knowledge
        self._shares, self._tabled = bool(view.may_share.any()), len(known.table.rate) > 0
        size = (len(known.weight), view.cells, len(view.lead), view.blocks, view.threads.count)
        if (shapes := (*size, *known.h.shape, self._tabled)) != self._size:
            self._size, search = shapes, TableSearch if self._tabled else ClosedFormSearch
            mobiles, cells, edges, blocks, _ = size
            self._baseline = make_baseline(mobiles, cells, blocks)
            self._searches = search(view), search(view)
            self._pairs, self._planner = PairFormation(cells, edges, blocks), None
            self._no_price, self._no_cost = zeros(0, blocks), np.zeros(2 * edges, np.float32)
