"""The steps from a view to a plan: baseline, offers, matching, admission."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from cellsim.compiled.arrays import Array, zeros
from cellsim.scheduling.allow import SHARING, Allow
from cellsim.scheduling.offers import Offers, complete
from cellsim.scheduling.pair_formation import Pairs
from cellsim.scheduling.pair_search.candidates import Picks, make_picks, spell_out
from cellsim.scheduling.pair_search.search import search
from cellsim.scheduling.pair_search.stationary_points import list_runners
from cellsim.scheduling.pair_search.unpaired import value_apart
from cellsim.scheduling.plan import Plan
from cellsim.scheduling.single_cell import (
    Alone,
    expect_busy,
    expect_load,
    make_alone,
    rate_alone,
    serve_alone,
)
from cellsim.scheduling.terms import Terms
from cellsim.scheduling.view import Knowledge, Members, View

if TYPE_CHECKING:
    from cellsim.scheduling.beams.planner import Planner

_HOLDING_BACK, _JOINT, _IN_PHASE = int(Allow.HOLDING_BACK), int(Allow.JOINT), int(Allow.IN_PHASE)


class _ExactSearch(NamedTuple):
    """With one antenna at equal power, closed forms give every edge's optimum."""

    known: Knowledge
    alone: Alone
    picks: Picks
    allow: int
    by_block: bool

    def rank(self, view: View, terms: Terms, offers: Offers) -> None:
        if terms.allow & _HOLDING_BACK:
            baseline = (self.known, view.members, view.link, self.alone, self.picks)
            view.threads.split(list_runners, view.cells, *baseline)
        if view.ahead or self.by_block:
            facts = (self.known, view.members, view.sides, view.link, self.alone)
            value_apart(*facts, self.by_block, self.picks)
        else:
            self.picks.apart.fill(False)
        arguments = (self.known, view.members, view.sides, view.link, terms, self.alone, self.picks)
        view.threads.split(search, len(offers.live), *arguments, offers)

    def refine(self, view: View, offers: Offers, matched: Array) -> None:
        joint = self.allow & _JOINT != 0
        spell_out(view.sides, joint, self.picks, matched, offers)


class Pairing:
    """A policy's `self.pairing`. `alone`, `paired` and `match` are public.

    `alone` and `paired` follow `radio.tx_antennas` and `policy.power`.

    Attributes:
        margin: [directed link], after `pair_up` the gain per bit/s/Hz that it had to refuse.
    """

    def __init__(self) -> None:
        self._size: tuple[int, ...] = ()
        self._members: Members | None = None
        self._planner: Planner | None = None
        self.margin: Array | None = None

    def alone(self, view: View) -> Plan:
        """Each cell serves its own mobiles by weighted rate, as far as they have data."""
        if view.scenario.policy.power != "equal":
            return self.paired(view, Allow(0))
        plan, baseline = view.blank_plan(), self.baseline(view, view.knowledge)
        complete(view.knowledge, view.members, baseline, plan.arrays)
        return plan

    def paired(self, view: View, allow: Allow) -> Plan:
        """As `alone`, with the matched pairs of cells that gain by the allowed allocations."""
        self.baseline(view, view.knowledge)
        return self.pair_up(view, view.knowledge, self.terms(view, allow), view.blank_plan())

    def match(self, view: View, gain: ArrayLike) -> Array:
        """From gains [edge, block], True for the open edges to take: one at most at each cell."""
        self._fit(view)
        matched = self._pairs.match(view, np.where(view.open, gain, 0))
        return matched[view.edges[:, 0]] == np.arange(len(view.edges))[:, None]

    def baseline(self, view: View, known: Knowledge, by_block: bool = False) -> Alone:
        """What each cell would do alone, given what it knows of the others' load.

        With `by_block`, it expects the last frame's interference on each block, and not its mean.
        """
        self._fit(view)
        self._by_block = by_block
        saturated = view.scenario.traffic.kind == "full-buffer"
        expect_busy(known, view.members, by_block, saturated, self._alone)
        self._serve(view, known)
        if expect_load(known, by_block, self._alone):
            self._serve(view, known)
        return self._alone

    def terms(self, view: View, allow: Allow) -> Terms:
        """Terms under which a pair minds nothing but itself."""
        self._fit(view)
        if not self._shares:
            allow &= ~SHARING
        full = view.scenario.backhaul.sharing == "full" or int(allow) & _IN_PHASE != 0
        return Terms(int(allow), full, self._no_price, self._no_cost, self._no_cost)

    def pair_up(self, view: View, known: Knowledge, terms: Terms, plan: Plan) -> Plan:
        """Fill a blank plan with the pairs that beat the last baseline, and with that elsewhere."""
        scenario, in_phase = view.scenario, terms.allow & _IN_PHASE
        if in_phase and not len(known.field):
            raise ValueError("Allow.IN_PHASE needs a policy with coherent = True.")
        if in_phase or scenario.radio.tx_antennas > 1 or scenario.policy.power != "equal":
            self._refined(view).plan(view, known, terms, self._alone, plan)
        else:
            exact, fallback = (
                _ExactSearch(known, self._alone, picks, terms.allow, self._by_block)
                for picks in self._picks
            )
            self._pairs.form(view, terms, exact, fallback, plan)
            complete(known, view.members, self._alone, plan.arrays)
        self.margin = self._pairs.margin
        return plan

    def _serve(self, view: View, known: Knowledge) -> None:
        mobiles = len(known.weight)
        view.threads.split(rate_alone, mobiles, known, view.members, view.link, self._alone)
        view.threads.split(serve_alone, view.cells, known, view.members, self._alone)

    def _refined(self, view: View) -> "Planner":
        if self._planner is None:
            from cellsim.scheduling.beams.planner import Planner

            self._planner = Planner(view, self._pairs)
        return self._planner

    def _fit(self, view: View) -> None:
        if view.members is self._members:  # They are made anew after any change.
            return
        self._members, known = view.members, view.knowledge
        self._shares = bool(view.may_share.any())
        size = (len(known.weight), view.cells, len(view.lead), view.blocks, view.threads.count)
        if size + known.field.shape != self._size:
            self._size = size + known.field.shape
            mobiles, cells, edges, blocks, threads = size
            self._alone = make_alone(mobiles, cells, blocks)
            self._picks = [make_picks(cells, edges, blocks, threads) for _ in range(2)]
            self._pairs, self._planner = Pairs(cells, edges, blocks), None
            self._no_price, self._no_cost = zeros(0, blocks), np.zeros(2 * edges, np.float32)
