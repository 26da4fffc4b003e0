"""The steps of a frame with beams, phases or unequal power."""

import numpy as np

from cellsim.compiled.arrays import WIDTH, Array, zeros
from cellsim.scheduling.allow import Allow
from cellsim.scheduling.beams.alternating_search import climb
from cellsim.scheduling.beams.batch import charge, collect, enter, make_batch, offer
from cellsim.scheduling.beams.coherent import align
from cellsim.scheduling.beams.options import Options, options_for
from cellsim.scheduling.beams.pair_lanes import PARTY_ROWS, Tariff
from cellsim.scheduling.beams.power_budgets import (
    Budgets,
    make_budgets,
    post_prices,
    share_out,
    water_fill,
)
from cellsim.scheduling.beams.ranking import Drafts, Facts, rank
from cellsim.scheduling.beams.scheduled_mobiles import Leads, describe_leads, find_leads
from cellsim.scheduling.offers import Offers, complete
from cellsim.scheduling.pair_formation import Pairs
from cellsim.scheduling.plan import Plan
from cellsim.scheduling.single_cell import Alone
from cellsim.scheduling.terms import NOISE, Terms
from cellsim.scheduling.view import Knowledge, View

# Prices that have no frame before them are moved this often before their first use.
_FIRST_ROUNDS = 40


class RefinedSearch:
    """One search of one frame: it ranks the edges, and refines the pairs that were matched."""

    facts: Facts
    priced: bool

    def __init__(self, view: View) -> None:
        edges, blocks, antennas = len(view.lead), view.blocks, view.scenario.radio.tx_antennas
        phases = len(view.knowledge.field) > 0
        self._drafts = Drafts(
            zeros(2 * edges, PARTY_ROWS, blocks),
            zeros(edges, blocks),
            zeros(2 * edges, PARTY_ROWS, blocks),
            zeros(2 * edges * phases, 1, antennas, 2, blocks),
        )
        self._batch, self._count = make_batch(view.cells, blocks, antennas, phases), 0
        self._anyone = zeros(0, blocks)

    def rank(self, view: View, terms: Terms, offers: Offers) -> None:
        """Fill in the offers' gains."""
        self.facts = facts = self.facts._replace(terms=terms)
        self._options = _options(view, terms, self.priced)
        view.threads.split(rank, len(offers.live), facts, self._options, self._drafts, offers)

    def refine(self, view: View, offers: Offers, matched: Array) -> None:
        """Fill in the matched offers, and drop those that gain nothing."""
        facts, drafts, batch = self.facts, self._drafts, self._batch
        self._count = collect(matched, view.sides, drafts.party, facts.known.field, batch)
        self._solve(view, self._options, facts.tariff, self._anyone)
        offer(self._count, batch, drafts.bar, NOISE, view.sides, offers, matched)

    def aim(self, view: View, plan: Plan) -> None:
        """Give the pairs that came into the plan their beams."""
        enter(self._count, self._batch, view.sides, False, plan.arrays)

    def refit(self, view: View, tariff: Tariff, plan: Plan) -> None:
        """Solve the plan's pairs anew under caps. Where links can fill, none starts to share."""
        options = _options(view, self.facts.terms, False)
        self._solve(view, options, tariff, plan.arrays.help if view.tight else self._anyone)
        enter(self._count, self._batch, view.sides, True, plan.arrays)

    def _solve(self, view: View, options: Options, tariff: Tariff, helping: Array) -> None:
        charge(self._count, view.sides, self.facts.terms, tariff, helping, self._batch)
        groups = -(-self._count // WIDTH)
        view.threads.split(align if options.in_phase else climb, groups, options, self._batch)


def _options(view: View, terms: Terms, priced: bool) -> Options:
    return options_for(view, Allow(terms.allow), terms.full, priced)


class Planner:
    """What `Pairing` hands a frame to, unless it has one antenna, no phases and equal power."""

    def __init__(self, view: View, pairs: Pairs) -> None:
        cells, blocks, self._pairs = view.cells, view.blocks, pairs
        self._searches = RefinedSearch(view), RefinedSearch(view)
        field = view.knowledge.field
        self._leads = Leads(
            zeros(cells, blocks, dtype=np.int32),
            zeros(cells, blocks),
            zeros(cells, PARTY_ROWS, blocks),
            zeros(cells if len(field) else 0, 1, field.shape[2], 2, blocks),
        )
        self._free = zeros(cells, blocks)
        self._priced = Tariff(*zeros(2, cells, blocks))
        self._fitted = Tariff(zeros(cells, blocks), self._free)
        # By `View.ahead`: a plan for a later frame sees other demand, and no bookings.
        self._budgets: dict[bool, Budgets] = {}
        self._frame = 0

    def plan(self, view: View, known: Knowledge, terms: Terms, alone: Alone, plan: Plan) -> None:
        """Fill a blank plan."""
        # Fitting pairs into a budget takes a further round of messages, which latency forbids.
        priced = view.scenario.policy.power != "equal" and not (view.ahead and view.lead.any())
        tariff = self._priced if priced else Tariff(known.limit, self._free)
        facts = Facts(known, view.members, view.sides, terms, alone, self._leads, tariff)
        for search in self._searches:
            search.facts, search.priced = facts, priced
        if priced:
            self._at_prices(view, facts, plan)
            return
        options = _options(view, terms, False)
        find_leads(known, view.members, options, tariff, self._free, alone, self._leads)
        for search in self._pair(view, facts, options, plan):
            search.aim(view, plan)
        complete(known, view.members, alone, plan.arrays)

    def _pair(
        self, view: View, facts: Facts, options: Options, plan: Plan
    ) -> tuple[RefinedSearch, ...]:
        """Put the matched pairs into the plan. Gives the searches that took part."""
        if not (facts.terms.allow and len(view.lead)):
            return ()
        describe_leads(facts.known, view.members, options, facts.alone, facts.leads)
        self._pairs.form(view, facts.terms, *self._searches, plan)
        return self._searches[: 1 + self._pairs.fell_back]

    def _at_prices(self, view: View, facts: Facts, plan: Plan) -> None:
        """Pair at the prices, cut the pairs to the budgets, and water-fill the other blocks."""
        known, members, sides, terms, alone, leads, tariff = facts
        blocks, options, rounds = view.blocks, _options(view, terms, True), 1
        if view.frame < self._frame:  # The policy object has gone on to another run.
            self._budgets.clear()
        if view.ahead not in self._budgets:
            self._budgets[view.ahead], rounds = make_budgets(view.cells, blocks), _FIRST_ROUNDS
        budgets, self._frame = self._budgets[view.ahead], view.frame
        for again in range(rounds):
            if again:
                plan.clear()
            post_prices(blocks, known, members, sides, options, terms.price, alone, budgets, tariff)
            find_leads(known, members, options, tariff, budgets.outside, alone, leads)
            searches = self._pair(view, facts, options, plan)
            share_out(blocks, known, leads, plan.arrays, tariff, budgets, self._fitted)
        for search in searches:
            search.refit(view, self._fitted, plan)
        complete(known, members, alone, plan.arrays)
        water_fill(blocks, known, members, options, alone, budgets, plan.arrays)
