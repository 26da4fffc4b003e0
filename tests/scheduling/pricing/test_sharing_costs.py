"""What network-aware charges for sharing, against sums by hand and plain NumPy."""

import numpy as np
import pytest
from scipy.special import j0

from cellsim.policies import Allow, Policy
from cellsim.policies.network_aware import NetworkAware
from cellsim.policies.pairing import Pairing
from cellsim.scheduling.pricing import file_weights, priced_pairing
from cellsim.scheduling.pricing.history import History
from tests.engine.helpers import BLOCK_MBPS, WORKED_EXAMPLE, Watched, gains, run, small
from tests.engine.phy.mimo.plain import REPORTED

FILES = {"traffic.kind": "ftp3", "traffic.files_per_s_per_cell": 80, "traffic.file_mb": 0.004}


def test_the_neighbour_serves_alone_where_the_own_cell_would_disturb_a_third():
    """Mobile 0 hears cell 1 best. Mobile 1, of cell 2, hears cell 0 but is not at its edge."""
    snr_db, layout = [[10.0, 20.0, -90.0], [19.0, -90.0, 30.0]], {"layout.serving": [0, 2]}
    selected = np.log2(1 + 100) + np.log2(1 + 1000)
    joint = np.log2(1 + 110) + np.log2(1 + 1000 / (1 + 10**1.9))
    for policy, rate in (("network-aware", selected), ("noncoherent", joint)):
        changes = layout | {"policy.name": policy, "policy.settings.network-aware.rounds": 0}
        served = run(gains(snr_db, changes)).summary["load_mbps"]["served"]
        assert served / BLOCK_MBPS == pytest.approx(rate, abs=1e-3)


@pytest.mark.parametrize(
    "changes",
    [{}, {"radio.tx_antennas": 2, "radio.precoding": "open-loop"}],
    ids=["gains", "table"],
)
@pytest.mark.parametrize(
    ("helper_cost", "muting_cost", "mode"),
    [(0, 0, "joint"), (0.7, 0, "muting"), (0.7, 0.2, "joint"), (3, 1.5, "cell_selection")],
)
def test_each_cost_falls_on_its_own_allocation(changes, helper_cost, muting_cost, mode):
    """Muting gives 6.66 bit/s/Hz, selection 5.68, and joint transmission 7.24."""

    class Charged(Policy):
        def plan(self, view):
            state = self.pairing.baseline(view, view.knowledge)
            terms = self.pairing.terms(view, Allow.MUTING | Allow.JOINT | Allow.SELECTION)
            costs = np.float32([[0, helper_cost], [muting_cost, 0]])
            terms = terms._replace(helper_cost=costs[0], muting_cost=costs[1])
            return self.pairing.pair_up(view, state, terms)

    assert run(gains(WORKED_EXAMPLE, changes), policy=Charged()).summary["mode_share"][mode] > 0.9


@pytest.mark.parametrize(
    ("changes", "scaled"),
    [(FILES, True), ({}, False), (FILES | {"policy.fairness": "sum-rate"}, False)],
)
def test_with_files_a_cells_weights_grow_with_what_it_serves(changes, scaled):
    factors = []

    def look(view, _):
        active = view.queued_bits > 0
        served = np.bincount(view.serving, active / view.weight, view.cells)[view.serving]
        weight = file_weights.FileWeights(view).applied(view, view.knowledge).weight
        factors.extend((weight / view.weight)[active])
        expected = served[active] ** (file_weights.EXPONENT * scaled)
        assert (weight / view.weight)[active] == pytest.approx(expected, rel=1e-5)

    run(small(changes), policy=Watched("none", look))
    assert (np.ptp(factors) > 0.3) == scaled


def test_a_cell_learns_its_usual_price_its_idle_share_and_its_arrivals():
    random, seen = np.random.default_rng(0), []

    class Learner(Policy):
        def start(self, view):
            self.history = History(view)

        def plan(self, view):
            state = self.pairing.baseline(view, view.knowledge)
            price = random.random((view.cells, view.blocks))
            self.history.note_prices(view, price)
            self.history.note_arrivals(view, state)
            rates = state.baseline.rate[:, : view.blocks].mean(1)
            of_cell = view.serving[:, None] == np.arange(view.cells)
            seen.append((price.mean(1), view.queued_bits > 0, rates, of_cell, self.history))
            return self.pairing.alone(view)

    run(small(FILES | {"mobiles.movement": "none"}), policy=Learner())
    price, active, rates = (np.array(part) for part in list(zip(*seen, strict=True))[:3])
    of_cell, history = seen[-1][3:]
    assert history.usual_price == pytest.approx(price[::10].mean(0))
    assert history.idle_share == pytest.approx((~(active[::10] @ of_cell)).mean(0))
    arrived = ((active[1:] & ~active[:-1]) * rates[1:]).sum(0) @ of_cell
    assert history.arrivals == pytest.approx(arrived / (len(seen) + 99), rel=1e-5)
    assert history.arrivals.mean() > 0


def charged(monkeypatch, scenario, look):
    """Run network-aware. `look` gets what reaches the pairing, and the mobile of each relation."""
    policy, pair_up = NetworkAware(), Pairing.pair_up

    def watched(pairing, view, state, terms):
        helped, covered = {}, (view.queued_bits > 0) & state.baseline.rate.any(1)
        for r, cells in enumerate(np.stack([view.edges, view.edges[:, ::-1]], 1).reshape(-1, 2)):
            towards = (view.at_edge & (view.links == cells[1])).any(1) & (view.serving == cells[0])
            if len(mobiles := np.flatnonzero(towards & covered)):
                helped[r] = mobiles[state.known.weight[mobiles].argmax()]
        look(view, state, terms, helped, policy._exchange._history)
        return pair_up(pairing, view, state, terms)

    monkeypatch.setattr(Pairing, "pair_up", watched)
    monkeypatch.setattr(priced_pairing, "_REASSESS_FRAMES", 1)
    return run(scenario, policy=policy)


def test_a_grant_pays_for_unused_bits_for_files_that_must_wait_and_for_untold_needs(monkeypatch):
    """With no fading, trust is whole and no diversity is lost."""
    horizon, checked, barred = 4, [], []

    def look(view, state, terms, helped, history):
        joining = (history.usual_price * history.idle_share)[view.edges.ravel()]
        assert terms.helper_cost == pytest.approx(joining, rel=1e-5)
        for r, m in helped.items() if view.ahead else ():
            cell, helper = view.edges.ravel()[[r, r ^ 1]]
            weight, lasting = state.known.weight[m], history.persistence.lasting[[r, r ^ 1]]
            active = (view.serving == cell) & (view.queued_bits > 0)
            assert weight == pytest.approx(view.weight[m] * (1 / view.weight[active]).sum() ** 0.25)
            lasts = state.known.demand[m] * active.sum() / state.baseline.rate[m].sum()
            unused = 0.5 * (1 - lasting[0]) + horizon / (horizon + lasts)
            waiting = 0.3 * horizon * history.arrivals[[cell, helper]].sum()
            untold = history.usual_price[helper] * (1 / max(lasting[0], 0.2) - 1)
            assert terms.link_price[r] == pytest.approx(weight * unused, rel=1e-4)
            assert terms.grant_cost[r] == pytest.approx(weight * waiting + untold, rel=1e-4)
            assert (terms.muting_cost[r] > 0) == (lasting.mean() <= 0.5)
            checked.append(min(1 - lasting[0], waiting, untold, joining[r ^ 1]))
            barred.append(terms.muting_cost[r] > 0)

    changes = {"layout.sectors": 1, "backhaul.latency_ms": horizon / 2, "radio.fading": "none"}
    charged(monkeypatch, small(FILES | changes), look)
    assert np.count_nonzero(checked) > 20
    assert 0 < np.mean(barred) < 1


@pytest.mark.parametrize("speed_kmh", [3, 30])
def test_within_a_site_shared_bits_are_doubted_only_where_reports_are_old(speed_kmh, monkeypatch):
    checked = []

    def look(view, state, terms, helped, _):
        for r, m in helped.items():
            age_s = 0.004 + 0.002  # The delay, and the mean time for which a report has held.
            doubt = (1 - j0(2 * np.pi * view.doppler_hz[m] * age_s) ** 2) * (speed_kmh > 3)
            if view.instant[r >> 1] and not view.ahead:
                checked.append(r)
                expected = 0.5 * doubt * state.known.weight[m]
                assert terms.link_price[r] == pytest.approx(expected, rel=1e-4)

    changes = {"radio.csi_delay_ms": 4, "mobiles.speed_kmh": speed_kmh, "duration_s": 0.01}
    charged(monkeypatch, small(REPORTED | changes), look)
    assert len(checked) > 20


def test_a_mobile_out_of_coverage_does_not_price_the_others_out_of_sharing():
    def sharing(snr_db):
        changes = {"radio.link": "cqi", "backhaul.latency_ms": 2, "policy.name": "network-aware"}
        changes |= {"radio.fading": "rayleigh", "radio.resource_blocks": 12, "duration_s": 0.6}
        changes |= {"policy.fairness": "proportional", "warmup_s": 0.4}
        modes = run(gains(snr_db, changes)).summary["mode_share"]
        return modes["joint"] + modes["cell_selection"]

    ordinary = [[6.0, 5.0], [5.0, 6.0]]
    assert sharing([*ordinary, [-35.0, -36.0]]) > 0.7 * sharing(ordinary) > 0.1


def test_the_usual_price_starts_anew_when_the_fairness_changes():
    learnt = {}

    def look(view, _):
        price = 100 if view.scenario.policy.fairness == "sum-rate" else 1
        learnt.setdefault("history", History(view)).note_prices(
            view, np.full((view.cells, view.blocks), price)
        )

    switch = [{"at_s": 0.05, "set": {"policy.fairness": "proportional"}}]
    run(small({"policy.fairness": "sum-rate", "events": switch}), policy=Watched("none", look))
    assert learnt["history"].usual_price == pytest.approx(1)
