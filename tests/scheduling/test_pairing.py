"""The compiled baseline, pair search and matching against plain NumPy and NetworkX."""

import networkx as nx
import numpy as np
import pytest

import cellsim
from cellsim import pair
from cellsim.policies import Policy
from tests.engine.helpers import BOTH_WIDTHS, Watched, full_gains, plan_rates, run, small


def at_full_power(view):
    """Each mobile's gains [mobile, cell, block], own gain and disturbance [mobile, block]."""
    gain = full_gains(view)
    own = gain[np.arange(len(gain)), view.serving]
    busy = np.isin(np.arange(view.cells), view.serving)
    return gain, own, view.noise[:, None] + gain[:, busy].sum(1) - own


def alone_values(view):
    _, own, disturbance = at_full_power(view)
    values = np.zeros((view.cells, view.blocks))
    np.maximum.at(values, view.serving, view.weight[:, None] * view.rate(own / disturbance))
    return values


def pair_value(view, heard, mobiles, cells, blocks, power=None):
    """The weighted sum of pairs of mobiles [..., 2], at given powers or at the best."""
    gain, own, disturbance = heard
    snr = gain[mobiles[..., None], np.array(cells), np.expand_dims(blocks, (-1, -2))]
    total = (disturbance + own)[mobiles, np.expand_dims(blocks, -1)]
    snr = snr / (total - snr.sum(-1))[..., None]
    weights = view.weight[mobiles].astype(float)
    rates = (
        pair.best_allocation(snr, [1, 1], weights).rates
        if power is None
        else pair.rates(snr, power)
    )
    return np.vecdot(rates, weights)


def exhaustive_gain(view, heard, alone, blocks):
    """Every pair of mobiles with an edge mobile in it, on every edge, and the exact matching."""
    graphs = [nx.Graph() for _ in blocks]
    for a, b in view.edges.tolist():
        toward = [(view.at_edge & (view.links == other)).any(1) for other in (b, a)]
        first, second = (np.flatnonzero(view.serving == cell) for cell in (a, b))
        mobiles = np.array([(m, n) for m in first for n in second if toward[0][m] or toward[1][n]])
        if len(mobiles):
            best = pair_value(view, heard, mobiles, (a, b), blocks[:, None]).max(1)
            for graph, gain in zip(graphs, best - alone[a, blocks] - alone[b, blocks], strict=True):
                if gain > 1e-9:
                    graph.add_edge(a, b, weight=gain)
    return sum(
        graph.edges[edge]["weight"] for graph in graphs for edge in nx.max_weight_matching(graph)
    )


def planned_gain(view, heard, alone, plan, blocks):
    gain = 0.0
    for b in blocks:
        for one in np.flatnonzero(plan.partner[:, b] > np.arange(view.cells)):
            cells = [one, plan.partner[one, b]]
            power = np.diag(plan.power[cells, b]) + np.diag(plan.help[cells, b])[::-1]
            mobiles = [
                plan.mobile[c, b] if plan.mobile[c, b] >= 0 else np.argmax(view.serving == c)
                for c in cells
            ]
            gain += (
                pair_value(view, heard, np.array(mobiles), cells, b, power) - alone[cells, b].sum()
            )
    return gain


def test_hex57_plans_come_near_exhaustive_pairing_with_exact_matching():
    found = []

    def look(view, plan):
        if view.frame in (150, 220, 299):
            blocks, heard, alone = (
                np.arange(view.frame % 7, 50, 7),
                at_full_power(view),
                alone_values(view),
            )
            arguments = (view, heard, alone)
            found.append(
                [
                    alone[:, blocks].sum(),
                    planned_gain(*arguments, plan, blocks),
                    exhaustive_gain(*arguments, blocks),
                ]
            )

    run(cellsim.load("hex57", {"duration_s": 0.3}), policy=Watched("noncoherent", look))
    alone, planned, best = np.array(found).T
    assert ((alone + planned) / (alone + best) >= 0.99).all()
    assert (planned / best >= 0.90).all()
    assert (planned <= best * 1.0001).all()


def test_alone_each_block_goes_to_the_greatest_weighted_rate():
    def look(view, plan):
        values = np.where(plan.mobile >= 0, view.weight[plan.mobile], 0) * plan_rates(view, plan)
        assert values == pytest.approx(alone_values(view), rel=2e-4)

    run(
        small({"duration_s": 0.01, "radio.resource_blocks": BOTH_WIDTHS}),
        policy=Watched("none", look),
    )


@pytest.mark.parametrize(("matching", "least"), [("greedy", 0.93), ("exact", 1 - 1e-6)])
def test_matching_against_networkx(matching, least):
    random, totals = np.random.default_rng(3), []

    class Matcher(Policy):
        def plan(self, view):
            gain = random.exponential(size=view.open.shape) - 0.5
            taken = self.pairing.match(view, gain)
            assert (view.open & (gain > 0))[taken].all()
            for b in range(view.blocks):
                graph = nx.Graph()
                usable = view.open[:, b]
                graph.add_weighted_edges_from(
                    zip(*view.edges[usable].T, gain[usable, b], strict=True)
                )
                assert nx.is_matching(graph, set(map(tuple, view.edges[taken[:, b]])))
                best = sum(graph.edges[edge]["weight"] for edge in nx.max_weight_matching(graph))
                totals.append((gain[taken[:, b], b].sum(), best))
            return self.pairing.alone(view)

    run(
        small(
            {"duration_s": 0.002, "radio.resource_blocks": BOTH_WIDTHS, "policy.matching": matching}
        ),
        policy=Matcher(),
    )
    reached, best = np.sum(totals, 0)
    assert least <= reached / best <= 1 + 1e-6
