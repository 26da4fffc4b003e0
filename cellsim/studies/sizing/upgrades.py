"""The upgrades that take the present links to a plan, checked by simulation."""

from collections.abc import Sequence
from math import ceil

import numpy as np
import pandas as pd

from cellsim.array_types import Floats
from cellsim.scenario.operation import CONTROL_SHARE
from cellsim.studies.intervals import Interval
from cellsim.studies.sizing.flow_model import Upgrade, upgrade_order
from cellsim.studies.sizing.plans import Plan, PresentLinks
from cellsim.studies.sizing.trials import Trial, Trials, named
from cellsim.words import counted

CHECKPOINTS = (0.5, 1.0)
"""The parts of the list with which the network is simulated."""
_SUMS = ("mean", "edge_mean", "served_mbps")
_MOST_SAMPLES = 400


def find_upgrades(
    trials: Trials, plan: Plan, loads: tuple[Floats, Floats], beside: Sequence[Trial]
) -> pd.DataFrame:
    """upgrades.csv. Links that are short only by the rounding are spared, if the rest will do.

    Args:
        loads: samples of the user traffic, and of all other load, on unlimited links.
        beside: other trials, which run with the first of these.
    """
    policy, present = trials.goal.policy, trials.links.mbps
    for wanted in (plan.needed, plan.mbps):
        short = np.repeat((wanted > present).reshape(-1, 2).any(axis=1), 2)
        upgraded = np.where(short, np.maximum(present, plan.mbps), present)
        order, checks = _in_order_of_worth(trials, upgraded, *loads), {}
        for rank in sorted({ceil(part * len(order)) for part in CHECKPOINTS}):
            made = np.isin(np.arange(len(present)) // 2, [each.link for each in order[:rank]])
            mbps = np.where(made, upgraded, present)
            checks[rank] = Trial(trials.point_for(counted(rank, "upgrade"), mbps), mbps, policy)
        trials.run(*checks.values(), *beside)
        shares = {rank: trials.share(policy, trial.point) for rank, trial in checks.items()}
        if enough := [rank for rank, share in shares.items() if share.value >= trials.goal.keep]:
            order = order[: enough[0]]
            break
    return upgrade_table(trials.links, upgraded, order, shares)


def upgrade_table(
    links: PresentLinks, upgraded: Floats, order: list[Upgrade], shares: dict[int, Interval]
) -> pd.DataFrame:
    """A row per upgrade. `shares` are by rank, from 1."""
    link, admits_mbps, brings = np.reshape(order, (-1, 3)).T
    link, ranks = link.astype(int), np.arange(1, len(order) + 1)
    before, after = (
        links.table(mbps, both_ways=True).iloc[link] for mbps in (links.mbps, upgraded)
    )
    columns = {"rank": ranks, "source": after["source"], "target": after["target"]}
    for way in ("", "reverse_"):
        columns[f"{way}present_mbps"] = before[f"{way}capacity_mbps"]
        columns[f"{way}capacity_mbps"] = after[f"{way}capacity_mbps"]
    added = upgraded.reshape(-1, 2)[link].min(axis=1) - links.mbps.reshape(-1, 2)[link].min(axis=1)
    columns |= {
        "added_mbps": added.round(9),
        "admits_mbps": admits_mbps,
        "brings_pct": 100 * brings,
    }
    kept = np.reshape([shares.get(rank, Interval()) for rank in ranks.tolist()], (-1, 3))
    return pd.DataFrame(columns | named("share", list(kept.T)) | {"link": link})


def _in_order_of_worth(
    trials: Trials, upgraded: Floats, user: Floats, others: Floats
) -> list[Upgrade]:
    some = slice(None, None, ceil(len(user) / _MOST_SAMPLES))
    load, rooms = others[some], [trials.links.mbps, upgraded]
    if trials.user_traffic:
        load, rooms = user[some], [np.maximum(c - load, (1 - CONTROL_SHARE) * c) for c in rooms]
    geometric = trials.user_traffic and trials.goal.metric not in _SUMS
    return upgrade_order(load, trials.links.feeder, (rooms[0], rooms[1]), geometric)
