"""From a search's offers to the pairs of a plan: matching, admission, and the fallback."""

from typing import Protocol

import numpy as np

from cellsim.compiled.arrays import Array
from cellsim.policies.allow import SHARING
from cellsim.policies.pairing.admission import admit, overflows
from cellsim.policies.pairing.matching import BARRED, make_matching, match_exactly, match_greedily
from cellsim.policies.pairing.offers import Offers, accept, make_offers
from cellsim.policies.pairing.terms import Terms
from cellsim.policies.plan import Plan
from cellsim.policies.view import View


class Search(Protocol):
    """A way to find each edge's best allocation."""

    def rank(self, view: View, terms: Terms, offers: Offers) -> None:
        """Fill in at least `live` and `gain`."""

    def refine(self, view: View, offers: Offers, matched: Array) -> None:
        """Fill in the rest for the matched offers. It may take some out of `matched`."""


class Pairs:
    """Forms the pairs of one plan after another.

    Attributes:
        margin: [directed link], the gain per bit/s/Hz that the last plan had to refuse; None if
            everything fitted.
    """

    def __init__(self, cells: int, edges: int, blocks: int) -> None:
        self._offers, self._fallback = (make_offers(cells, edges, blocks) for _ in range(2))
        self._matching = make_matching(cells, edges, blocks)
        self.margin: Array | None = None

    def form(self, view: View, terms: Terms, search: Search, fallback: Search, plan: Plan) -> None:
        """Put pairs into a blank plan. Cells whose sharing finds no room pair anew without it."""
        offers, matched, self.margin = self._offers, self._matching.edge, None
        search.rank(view, terms, offers)
        matched.fill(-1)
        self._match(view, offers)
        search.refine(view, offers, matched)
        if view.tight and overflows(
            offers, view.sides, view.paths, matched, view.knowledge.room.copy()
        ):
            fallback.rank(view, terms._replace(allow=terms.allow & ~int(SHARING)), self._fallback)
            self.margin = admit(view, offers, self._fallback, matched, plan.arrays, not terms.full)
            accept(offers, matched, plan.arrays)
            matched[matched >= 0] = BARRED
            offers = self._fallback
            self._match(view, offers)
            fallback.refine(view, offers, matched)
        accept(offers, matched, plan.arrays)

    def match(self, view: View, gain: Array) -> Array:
        """From gains [edge, block], each cell's edge [cell, block], or -1."""
        offers = self._offers
        offers.gain[:, : view.blocks] = gain
        offers.live[:] = np.any(offers.gain > 0, axis=1)
        self._matching.edge.fill(-1)
        self._match(view, offers)
        return self._matching.edge[:, : view.blocks]

    def _match(self, view: View, offers: Offers) -> None:
        method = match_exactly if view.scenario.policy.matching == "exact" else match_greedily
        method(view.sides, offers.live, offers.gain, self._matching)
