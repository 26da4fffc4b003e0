"""The steps of a frame with beams, phases or unequal power."""

import numpy as np

from cellsim.compiled.arrays import WIDTH, Array, zeros
from cellsim.scheduling.allow import Allow
from cellsim.scheduling.beams.alternating_search import alternating_search
from cellsim.scheduling.beams.batch import (
    gather_matched,
    make_batch,
    set_costs,
    write_offers,
    write_to_plan,
)
from cellsim.scheduling.beams.coherent import solve_coherent
from cellsim.scheduling.beams.options import Options, options_for
from cellsim.scheduling.beams.pair_lanes import UE_ROWS, PowerLimits
from cellsim.scheduling.beams.power_budgets import Budgets, fit_caps, make_budgets, price_power
from cellsim.scheduling.beams.ranking import Inputs, Ranking, rank_edges
from cellsim.scheduling.beams.scheduled_mobiles import Scheduled, choose_scheduled, gather_scheduled
from cellsim.scheduling.beams.water_filling import water_fill
from cellsim.scheduling.offers import Offers
from cellsim.scheduling.pair_formation import PairFormation
from cellsim.scheduling.plan import Plan
from cellsim.scheduling.single_cell import schedule_unpaired
from cellsim.scheduling.state import FrameState
from cellsim.scheduling.terms import Terms
from cellsim.scheduling.view import View

# Prices that have no frame before them are moved this often before their first use.
_FIRST_ROUNDS = 40


class BeamSearch:
    """It ranks the edges, and refines the pairs that were matched, under the planner's limits."""

    limits: PowerLimits
    priced: bool

    def __init__(self, view: View, scheduled: Scheduled) -> None:
        edges, blocks, antennas = len(view.lead), view.blocks, view.scenario.radio.tx_antennas
        phases, self._scheduled = len(view.knowledge.h) > 0, scheduled
        best, in_hand = zeros(2, 2 * edges, UE_ROWS, blocks)
        channels = zeros(2 * edges * phases, 1, antennas, 2, blocks)
        self._ranking = Ranking(best, zeros(edges, blocks), in_hand, channels)
        self._batch, self._count = make_batch(view.cells, blocks, antennas, phases), 0
        self._anyone = zeros(0, blocks)

    def rank(self, view: View, state: FrameState, terms: Terms, offers: Offers) -> None:
        """Fill in the offers' gains."""
        options = _options(view, terms, self.priced)
        self._inputs = inputs = Inputs(state, terms, options, self._scheduled, self.limits)
        view.threads.split(rank_edges, len(offers.live), inputs, self._ranking, offers)

    def refine(self, view: View, offers: Offers, matched: Array) -> None:
        """Fill in the matched offers, and drop those that gain nothing."""
        ranking, batch, h = self._ranking, self._batch, self._inputs.state.known.h
        self._count = gather_matched(matched, view.relations, ranking.best, h, batch)
        self._solve(view, self._inputs.options, self.limits, self._anyone)
        write_offers(self._count, batch, ranking.unpaired, view.relations, offers, matched)

    def write_beams(self, view: View, plan: Plan) -> None:
        """Give the pairs that came into the plan their beams."""
        write_to_plan(self._count, self._batch, view.relations, False, plan.arrays)

    def refit(self, view: View, limits: PowerLimits, plan: Plan) -> None:
        """Solve the plan's pairs anew under caps. Where links can fill, none starts to share."""
        options = _options(view, self._inputs.terms, False)
        self._solve(view, options, limits, plan.arrays.help if view.tight else self._anyone)
        write_to_plan(self._count, self._batch, view.relations, True, plan.arrays)

    def _solve(self, view: View, options: Options, limits: PowerLimits, helping: Array) -> None:
        set_costs(self._count, view.relations, self._inputs.terms, limits, helping, self._batch)
        solver = solve_coherent if options.in_phase else alternating_search
        view.threads.split(solver, -(-self._count // WIDTH), options, self._batch)


def _options(view: View, terms: Terms, priced: bool) -> Options:
    return options_for(view, Allow(terms.allow), terms.full_sharing, priced)


class BeamPlanner:
    """What `Pairing` hands a frame to, unless it has one antenna, no phases and equal power."""

    def __init__(self, view: View, pairs: PairFormation) -> None:
        cells, blocks, h, self._pairs = view.cells, view.blocks, view.knowledge.h, pairs
        self._scheduled = Scheduled(
            zeros(cells, blocks, dtype=np.int32),
            zeros(cells, blocks),
            zeros(cells, UE_ROWS, blocks),
            zeros(cells if len(h) else 0, 1, h.shape[2], 2, blocks),
        )
        self._searches = BeamSearch(view, self._scheduled), BeamSearch(view, self._scheduled)
        self._free = zeros(cells, blocks)
        self._priced = PowerLimits(*zeros(2, cells, blocks))
        self._fitted = PowerLimits(zeros(cells, blocks), self._free)
        # By `View.ahead`: a plan for a later frame sees other demand, and no grants.
        self._budgets: dict[bool, Budgets] = {}
        self._frame = 0

    def plan(self, view: View, state: FrameState, terms: Terms, plan: Plan) -> None:
        """Fill a blank plan."""
        # Fitting pairs into a budget takes a further round of messages, which latency forbids.
        priced = view.scenario.policy.power != "equal" and not (view.ahead and view.lead.any())
        limits = self._priced if priced else PowerLimits(state.known.limit, self._free)
        for search in self._searches:
            search.limits, search.priced = limits, priced
        if priced:
            self._at_prices(view, state, terms, plan)
            return
        options = _options(view, terms, False)
        choose_scheduled(state, options, limits, self._free, self._scheduled)
        for search in self._pair(view, state, terms, options, plan):
            search.write_beams(view, plan)
        schedule_unpaired(state, plan.arrays)

    def _pair(
        self, view: View, state: FrameState, terms: Terms, options: Options, plan: Plan
    ) -> tuple[BeamSearch, ...]:
        """Put the matched pairs into the plan. Gives the searches that took part."""
        if not (terms.allow and len(view.lead)):
            return ()
        gather_scheduled(state, options, self._scheduled)
        self._pairs.form(view, state, terms, self._searches, plan)
        return self._searches[: 1 + self._pairs.fell_back]

    def _at_prices(self, view: View, state: FrameState, terms: Terms, plan: Plan) -> None:
        """Pair at the prices, cut the pairs to the budgets, and water-fill the other blocks."""
        blocks, options, rounds = view.blocks, _options(view, terms, True), 1
        if view.frame < self._frame:  # The policy object has gone on to another run.
            self._budgets.clear()
        if view.ahead not in self._budgets:
            self._budgets[view.ahead], rounds = make_budgets(view.cells, blocks), _FIRST_ROUNDS
        budgets, limits, self._frame = self._budgets[view.ahead], self._priced, view.frame
        for again in range(rounds):
            if again:
                plan.clear()
            price_power(state, options, terms.interference_price, budgets, limits)
            choose_scheduled(state, options, limits, budgets.outside, self._scheduled)
            searches = self._pair(view, state, terms, options, plan)
            fit_caps(state.known, self._scheduled, plan.arrays, limits, budgets, self._fitted.cap)
        for search in searches:
            search.refit(view, self._fitted, plan)
        schedule_unpaired(state, plan.arrays)
        water_fill(state, options, budgets, plan.arrays)
