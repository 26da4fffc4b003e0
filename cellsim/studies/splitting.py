"""A sharing policy's gain, split by cause: it is run again with less and less sharing."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

import pandas as pd

from cellsim.errors import InputError
from cellsim.policies import registry
from cellsim.results.study_metrics import CAUSES, cause_columns
from cellsim.scenario import Scenario
from cellsim.studies.contenders import Contender
from cellsim.studies.intervals import Interval, ratio_interval

_KEY = "policy.share_messages"
Restricted = dict[str, list[Contender]]
"""By a policy's label: the same with no sharing, and with sharing within sites only."""


def restricted(
    entrants: Sequence[Contender], scenario: Scenario, vary: Mapping[str, Any]
) -> Restricted:
    """For each policy that may share, but for the baseline."""
    if _KEY in vary or any(_KEY in event.set for event in scenario.events):
        raise InputError(f"split_gain sets {_KEY} itself, so nothing else may change that key.")
    if scenario.policy.share_messages == "never":
        raise InputError(f'split_gain has nothing to split while {_KEY} = "never".')
    return {
        entrant.label: [
            replace(entrant, label=f"{entrant.label} [share_messages={level}]", sharing=level)
            for level in ("never", "same-site")
        ]
        for entrant in entrants[1:]
        if registry.may_share(entrant.name, entrant.fresh())
    }


def with_causes(
    table: pd.DataFrame, runs: pd.DataFrame, keys: Sequence[str], baseline: str, split: Restricted
) -> pd.DataFrame:
    """The comparison with each cause's part of the gain, in percent of the baseline's value."""
    columns = [column for cause in CAUSES for column in cause_columns(cause)]
    parts = pd.DataFrame(index=table.index, columns=columns, dtype=float)
    for place, row in table[table["policy"].isin(list(split))].iterrows():
        point = runs[(runs[list(keys)] == row[list(keys)]).all(axis=1)]
        steps = [baseline, *(each.label for each in split[row["policy"]]), row["policy"]]
        values = point.pivot(index="seed", columns="policy", values=row["metric"])[steps].dropna()
        parts.loc[place] = [
            100 * bound
            for less, more in pairwise(steps)
            for bound in _part(values[more] - values[less], values[baseline])
        ]
    return table.join(parts)


def _part(step: pd.Series, baseline: pd.Series) -> Interval:
    """A step that is nil on every seed is nil however badly the baseline is known."""
    nil = len(step) > 1 and baseline.any() and not step.any()
    return Interval(0.0, 0.0, 0.0) if nil else ratio_interval(step, baseline)
