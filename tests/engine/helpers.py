"""Small scenarios, and a policy that looks over another's shoulder."""

import warnings

import numpy as np

import cellsim
from cellsim.network import build_network
from cellsim.policies import Policy, registry

BLOCK_MBPS = 0.18
BOTH_WIDTHS = 85
"""Blocks that take wide lanes, then plain ones, and end in padding."""
WORKED_EXAMPLE = [[20.0, 17.0], [3.0, 6.0]]


def gains(snr_db, overrides=None):
    """One block, no fading and sum-rate: the paper's setting."""
    table = {
        "duration_s": 0.02,
        "warmup_s": 0.0,
        "layout": {"kind": "gains", "snr_db": snr_db},
        "radio": {"fading": "none", "resource_blocks": 1},
        "policy": {"fairness": "sum-rate"},
    }
    return cellsim.load(table, overrides)


def small(overrides=None):
    table = {
        "duration_s": 0.1,
        "warmup_s": 0.0,
        "layout": {"rings": 1},
        "mobiles": {"per_cell": 4},
        "radio": {"resource_blocks": 6},
    }
    return cellsim.load(table, overrides)


def run(scenario, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", cellsim.CellsimWarning)
        return cellsim.run(scenario, **options)


def between(trace, start_s, stop_s):
    return trace[(trace.time_s >= start_s - 1e-9) & (trace.time_s < stop_s - 1e-9)]


class Watched(Policy):
    """Calls `look(view, plan)` with each of a built-in policy's plans."""

    def __init__(self, name, look):
        self._inner, self._look = registry.find(name)(), look

    def start(self, view):
        self._inner.start(view)

    def plan(self, view):
        plan = self._inner.plan(view)
        self._look(view, plan)
        return plan


def full_gains(view):
    """[mobile, cell, block], with 0 where a cell is not among the links."""
    table = np.zeros((len(view.serving), view.cells, view.blocks))
    np.add.at(table, (np.arange(len(view.serving))[:, None], view.links), view.gain)
    return table


def reckoned_loads(view):
    """[mobile, link], with full buffers and no latency: fresh where it is told, else as heard."""
    told = np.zeros((view.cells, view.cells), bool)
    told[tuple(view.edges.T)] = view.open.any(1)
    site = build_network(view.scenario).cells["site"].to_numpy()
    told |= told.T | (site == site[:, None])
    busy = np.isin(np.arange(view.cells), view.serving)
    return np.where(told, busy, view.measured_power.any(1))[view.serving[:, None], view.links]


def plan_rates(view, plan):
    """[cell, block]: each scheduled mobile's rate, with the far cells at `view.noise`."""
    gain, rates = full_gains(view), np.zeros(plan.mobile.shape)
    sent = plan.power.astype(float) + plan.help
    for cell, b in zip(*np.nonzero(plan.mobile >= 0), strict=True):
        m, partner = plan.mobile[cell, b], plan.partner[cell, b]
        wanted = np.zeros(view.cells)
        wanted[cell] = plan.power[cell, b]
        if partner not in (-1, cell):
            wanted[partner] = plan.help[partner, b]
        heard = gain[m, :, b]
        rates[cell, b] = view.rate(heard @ wanted / (view.noise[m] + heard @ (sent[:, b] - wanted)))
    return rates
