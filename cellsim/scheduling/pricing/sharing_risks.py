"""What a pair risks by sharing on old knowledge, in weighted rate.

With w the helped mobile's weight, h the mean of the frames until an advance grant is used, and p
the persistence of its cell's needs:

    each shared bit      w × (UNUSED_SHARE × (1 − trust × p) + h / (h + the frames its data lasts))
    each granted block   w × ARRIVAL_SHARE × h × the arrivals of both cells
                         + the helper's usual price × (1 / p − 1) + the multi-user diversity lost

A shared bit is of no use if the channel or the interference has changed, or if the file has ended.
A file that arrives meanwhile must wait for the granted blocks, and the helper disturbs mobiles
whose needs no late price has told of.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import digamma

from cellsim.compiled.arrays import Array
from cellsim.compiled.jit import inline, kernel
from cellsim.scenario.timing import report_frames
from cellsim.scheduling.allow import SHARING, Allow
from cellsim.scheduling.index_ranges import cell_edge_rows
from cellsim.scheduling.pairing import needs_beams
from cellsim.scheduling.pricing.csi_ageing import trust_in_cells
from cellsim.scheduling.pricing.history import History
from cellsim.scheduling.state import FrameState
from cellsim.scheduling.terms import PROHIBITIVE, Terms
from cellsim.scheduling.view import View

ARRIVAL_SHARE = 0.3
UNUSED_SHARE = 0.5
_LEAST_TRUST = 0.5
"""Knowledge that explains less than half of what will be is not worth a grant."""
_FRESH_TRUST = 0.9
"""Within a frame, a rate table that explains this much is taken at its word."""
_LEAST_PERSISTENCE = 0.2
"""It bounds 1 / p."""


class _PerWeight(NamedTuple):
    """Each is [relation]: h, and the costs for a weight of 1."""

    horizon: Array
    per_block: Array
    per_bit: Array


class SharingRisks:
    """Each edge is judged by what its own two cells report.

    Attributes:
        worth_a_grant: [edge], for the plans that are made ahead.
    """

    def __init__(self, view: View, allow: Allow, history: History) -> None:
        self._shares, self._history = bool(allow & SHARING), history
        self.worth_a_grant = np.zeros(len(view.edges), np.bool_)
        self._per_weight: _PerWeight | None = None
        self._per_block = self._muting_cost = np.zeros(2 * len(view.edges), np.float32)

    def assess(self, view: View, state: FrameState) -> None:
        """Take on the speeds, the delays and the cells' history."""
        tabled, self._per_weight = len(state.known.table.rate) > 0, None
        if not (view.ahead or (tabled and self._shares)):
            return
        trust = trust_in_cells(view)
        # Known gains are already shrunk to what is expected within the frame.
        trust[view.instant[:, None] & ((trust > _FRESH_TRUST) | (not tabled))] = 1
        if view.ahead:
            self._assess_grants(view, state, trust)
        elif (trust[view.instant] < 1).any():
            zero = np.zeros(trust.size)
            self._per_weight = _PerWeight(zero, zero, UNUSED_SHARE * (1 - trust).ravel())

    def added_to(self, terms: Terms, state: FrameState) -> Terms:
        """The terms with the risks of the mobiles that now have data."""
        if not self._per_weight:
            return terms
        per_block, per_bit = self._per_block.copy(), terms.link_price.copy()
        _add_risks(state, self._per_weight, per_block, per_bit)
        return terms._replace(
            grant_cost=per_block, link_price=per_bit, muting_cost=self._muting_cost
        )

    def _assess_grants(self, view: View, state: FrameState, trust: Array) -> None:
        history, slow = self._history, ~view.instant
        lasting = np.where(slow[:, None], history.persistence.lasting.reshape(-1, 2), 1)
        # A grant of silence pays no risk, so it needs more. The search with beams knows no
        # `muting_cost`, and cannot tell the two kinds apart.
        mutes = trust.min(1) * lasting.mean(1) > _LEAST_TRUST
        shares = (trust.min(1) > _LEAST_TRUST) & (self._shares and not needs_beams(view))
        self.worth_a_grant = slow & (mutes | (shares & view.may_share))
        self._muting_cost = (PROHIBITIVE * (slow & ~mutes)).repeat(2).astype(np.float32)
        untold = 1 / lasting.clip(_LEAST_PERSISTENCE) - 1
        per_block = history.usual_price[view.edges[:, ::-1]] * untold
        per_block += (_lost_diversity(view, state, trust) * slow)[:, None]
        self._per_block = per_block.ravel().astype(np.float32)
        horizon = (view.lead + (report_frames(view.scenario) - 1) / 2) * slow
        waiting = ARRIVAL_SHARE * horizon * history.arrivals[view.edges].sum(1)
        unused = UNUSED_SHARE * (1 - trust * lasting)
        self._per_weight = _PerWeight(horizon.repeat(2), waiting.repeat(2), unused.ravel())


def _lost_diversity(view: View, state: FrameState, trust: Array) -> Array:
    """[edge]. A free cell picks the best of n fresh fades, whose mean is the harmonic number."""
    known = state.known
    active = (known.demand > 0) & state.baseline.rate.any(1)
    count = np.bincount(view.serving, active, view.cells).clip(1)
    weight = np.bincount(view.serving, known.weight * active, view.cells) / count
    diversity = view.rate_map.scale * np.log2(digamma(count + 1) + np.euler_gamma)
    return ((1 - trust) * (weight * diversity)[view.edges]).sum(1)


@kernel
def _add_risks(state: FrameState, risks: _PerWeight, per_block: Array, per_bit: Array) -> None:
    """A relation's cell-edge mobile of the greatest weight stands for them all.

    One that is out of coverage is left out, since its weight grows without end.
    """
    known, members, _, _, _ = state
    for r in range(len(per_block)):
        helped, weight, share = -1, 0.0, 0.0
        for i in cell_edge_rows(members, r):
            m = members.neighbour_mobiles[i]
            if known.demand[m] > 0 and known.weight[m] > weight:
                own_share = _fair_share(state, m)
                if own_share > 0:
                    helped, weight, share = m, known.weight[m], own_share
        if helped >= 0:
            sent = risks.horizon[r] * share
            per_block[r] += weight * risks.per_block[r]
            per_bit[r] += weight * (risks.per_bit[r] + sent / (sent + known.demand[helped]))


@inline
def _fair_share(state: FrameState, m: int) -> float:
    """What a mobile gets in a frame if its cell's mobiles with data take turns."""
    known, members, _, _, baseline = state
    cell, rate, count = members.links[m, 0], 0.0, 0
    for b in range(baseline.rate.shape[1]):
        rate += baseline.rate[m, b]
    for i in range(members.start[cell], members.start[cell + 1]):
        count += known.demand[members.mobiles[i]] > 0
    return rate / count
