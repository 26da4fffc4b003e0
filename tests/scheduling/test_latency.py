"""What policies do across latency, against plain NumPy."""

import numpy as np
import pytest

from cellsim.policies import Allow, Policy
from cellsim.scheduling.pricing.persistence import MEMORY, Persistence
from cellsim.studies.intervals import ratio_interval
from tests.engine.helpers import BOTH_WIDTHS, Watched, full_gains, run, small

OMNI = {"layout.sectors": 1, "duration_s": 0.012, "radio.resource_blocks": BOTH_WIDTHS}


def test_a_pair_across_latency_is_two_cells_that_chose_each_other():
    """On a ring the routes differ in length, and a cell turns to its nearest neighbours first."""
    random, pairs = np.random.default_rng(0), []

    class Matcher(Policy):
        def plan(self, view):
            gain = random.exponential(size=view.open.shape) - 1
            taken = self.pairing.match(view, gain)
            for b in range(view.blocks * view.ahead):
                useful = np.flatnonzero(view.open[:, b] & (gain[:, b] > 0))
                choice = {}
                for edge in useful[np.lexsort((gain[useful, b], -view.lead_s[useful]))]:
                    choice |= dict.fromkeys(view.edges[edge], edge)
                mutual = [e for e in useful if all(choice[cell] == e for cell in view.edges[e])]
                assert list(np.flatnonzero(taken[:, b])) == mutual
                pairs.extend(view.lead_s[mutual])
            return self.pairing.alone(view)

    run(small(OMNI | {"backhaul.latency_ms": 1, "backhaul.topology": "ring"}), policy=Matcher())
    assert len(set(pairs)) > 1


def test_a_pair_across_latency_must_beat_its_two_cells_at_their_reported_power():
    """Third cells count as measured block by block, so the partner was often measured as silent."""
    mistaken = []

    class Valued(Policy):
        def plan(self, view):
            pairing = self.pairing
            state = pairing.baseline(view, view.knowledge, by_block=True)
            terms = pairing.terms(view, Allow.MUTING)
            plan = pairing.pair_up(view, state, terms)
            for edge in np.flatnonzero(view.open.any(1) & view.ahead):
                one, two = view.edges[edge]
                expected = self.value(view, one, two) + self.value(view, two, one)
                found = pairing._searches[0].found.unpaired[edge, : view.blocks]
                assert found == pytest.approx(expected, rel=1e-3)
                mistaken.append((view.measured_power[[one, two]] == 0).sum())
            return plan

        def value(self, view, cell, partner):
            mine, power = view.serving == cell, view.measured_power.copy()
            power[cell], power[partner] = 0, 1
            gain = full_gains(view)[mine]
            sinr = gain[:, cell] / (view.noise[mine, None] + (gain * power).sum(1))
            return (view.weight[mine, None] * view.rate(sinr)).max(0)

    run(small(OMNI | {"backhaul.latency_ms": 1, "mobiles.per_cell": 8}), policy=Valued())
    assert sum(mistaken) > 100


def test_each_cell_learns_from_its_own_mobiles_how_long_needs_last():
    flight, needs, state = 3, [], {}

    def look(view, _):
        if not view.ahead:
            state.setdefault("learner", Persistence(view)).observe(view)
            needs.append(view.weight * (view.queued_bits > 0))
            state["view"] = view

    files = {"traffic.kind": "ftp3", "traffic.files_per_s_per_cell": 80, "traffic.file_mb": 0.002}
    changes = {"layout.sectors": 1, "backhaul.latency_ms": flight}
    run(small(files | changes), policy=Watched("muting", look))
    view, now, then = state["view"], np.array(needs[flight:]), np.array(needs[:-flight])
    for side, cell in enumerate(view.edges.ravel()):
        common, either = (
            f(now, then)[:, view.serving == cell].sum(1) for f in (np.minimum, np.maximum)
        )
        weights = (1 - MEMORY) ** np.arange((either > 0).sum())[::-1]
        overlap = (common[either > 0] @ weights) / (either[either > 0] @ weights)
        assert state["learner"].lasting[side] == pytest.approx(overlap**2, rel=1e-5)
        assert overlap < 0.95


@pytest.mark.parametrize(
    ("policy", "link"),
    [
        *((name, "shannon") for name in ("muting", "noncoherent", "network-aware")),
        ("muting", "cqi"),
    ],
)
def test_with_full_buffers_latency_does_not_beat_none_at_all(policy, link):
    """At walking pace a millisecond ages nothing, so any lead would come from the rules."""

    def geomeans(latency_ms):
        changes = {"policy.name": policy, "backhaul.latency_ms": latency_ms, "warmup_s": 0.1}
        changes |= {"duration_s": 0.25, "mobiles.per_cell": 8, "radio.resource_blocks": 16}
        changes |= {"radio.link": link}
        summaries = (run(small(changes | {"seed": seed})).summary for seed in range(1, 4))
        return [summary["throughput_mbps"]["geomean"] for summary in summaries]

    assert 0.95 < ratio_interval(geomeans(1), geomeans(0)).value < 1.001
