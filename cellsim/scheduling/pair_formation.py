"""From a search's offers to the pairs of a plan: matching, admission, and the fallback."""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from cellsim.compiled.arrays import Array
from cellsim.scheduling.admission import admit, overflows
from cellsim.scheduling.allow import SHARING
from cellsim.scheduling.matching import (
    BARRED,
    make_matching,
    match_by_handshake,
    match_exactly,
    match_greedily,
)
from cellsim.scheduling.offers import Offers, accept, keep_offers_at, make_offers
from cellsim.scheduling.plan import Plan
from cellsim.scheduling.state import FrameState
from cellsim.scheduling.terms import Terms
from cellsim.scheduling.view import View

_SHARING = int(SHARING)


class Searcher(Protocol):
    """A way to find each edge's best allocation."""

    def rank(self, view: View, state: FrameState, terms: Terms, offers: Offers) -> None:
        """Fill in at least `live` and `gain`."""

    def refine(self, view: View, offers: Offers, matched: Array) -> None:
        """Fill in the rest for the matched offers. It may take some out of `matched`."""


class PairFormation:
    """Forms the pairs of one plan after another.

    Attributes:
        margin: [directed link], the gain per bit/s/Hz that the last plan had to refuse; None if
            everything fitted.
        fell_back: True if the last plan also holds pairs of the search without sharing.
    """

    def __init__(self, cells: int, edges: int, blocks: int) -> None:
        self._offers, self._fallback = (make_offers(cells, edges, blocks) for _ in range(2))
        self._matching = make_matching(cells, edges, blocks)
        self.margin: Array | None = None
        self.fell_back = False

    def form(
        self,
        view: View,
        state: FrameState,
        terms: Terms,
        searches: tuple[Searcher, Searcher],
        plan: Plan,
    ) -> None:
        """Put pairs into a blank plan.

        Cells that may not share, or whose sharing finds no room, pair by the second search.
        """
        offers, spare, matched = self._offers, self._fallback, self._matching.edge
        (search, fallback), self.margin, self.fell_back = searches, None, False
        search.rank(view, state, terms, offers)
        restricted = terms.allow & _SHARING != 0 and view.sharing_restricted
        if restricted:
            self._rank_unshared(view, state, terms, fallback)
            np.copyto(offers.live, spare.live, where=~view.may_share)
            np.copyto(offers.gain, spare.gain, where=~view.may_share[:, None])
        matched.fill(-1)
        self._match(view, offers)
        agreed = matched.copy() if restricted or view.tight else matched
        if restricted:
            matched[~view.may_share[matched]] = -1
        search.refine(view, offers, matched)
        if (restricted or view.tight) and len(view.edges):
            # A pair that refining has parted gets no second try.
            agreed[(matched < 0) & view.may_share[agreed]] = -1
        if view.tight and overflows(view, offers, matched):
            self._rank_unshared(view, state, terms, fallback)
            # A rate table has no entry for a helper at less power.
            partial = not (terms.full_sharing or len(state.known.table.rate))
            weight = state.known.weight
            self.margin = admit(view, weight, offers, spare, matched, plan.arrays, partial)
        accept(offers, matched, plan.arrays)
        if self.fell_back:
            matched[matched >= 0] = BARRED
            self._rematch(view, agreed)
            fallback.refine(view, spare, matched)
            accept(spare, matched, plan.arrays)

    def _rank_unshared(self, view: View, state: FrameState, terms: Terms, search: Searcher) -> None:
        if not self.fell_back:
            search.rank(view, state, terms._replace(allow=terms.allow & ~_SHARING), self._fallback)
        self.fell_back = True

    def _rematch(self, view: View, agreed: Array) -> None:
        """Match the cells that lost their pair. Across latency there is no time for another."""
        spare, matched = self._fallback, self._matching.edge
        lost, live = (agreed >= 0) & (matched == -1), spare.live
        keep_offers_at(lost, view.relations, spare)
        if view.ahead:
            kept, live = lost & (view.lead[agreed] > 0), live & (view.lead == 0)
            gains = spare.live[agreed] & (np.take_along_axis(spare.gain, agreed, 0) > 0)
            matched[kept] = np.where(gains, agreed, BARRED)[kept]
        self._method(view)(view.relations, live, spare.gain, self._matching)

    def match(self, view: View, gain: Array) -> Array:
        """From gains [edge, block], each cell's edge [cell, block], or -1."""
        offers = self._offers
        offers.gain[:, : view.blocks] = gain
        offers.live[:] = np.any(offers.gain > 0, axis=1)
        self._matching.edge.fill(-1)
        self._match(view, offers)
        return self._matching.edge[:, : view.blocks]

    def _match(self, view: View, offers: Offers) -> None:
        live = offers.live & (view.lead == 0) if view.ahead else offers.live
        self._method(view)(view.relations, live, offers.gain, self._matching)
        if view.ahead:
            arguments = (view.relations, offers.live, view.lead, view.instant, offers.gain)
            match_by_handshake(*arguments, self._matching)

    def _method(self, view: View) -> Callable[..., None]:
        return match_exactly if view.scenario.policy.matching == "exact" else match_greedily
