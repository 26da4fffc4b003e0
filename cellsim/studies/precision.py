"""Add seeds to a study until its gains are known well enough."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from numbers import Integral, Real

import pandas as pd

from cellsim.errors import InputError
from cellsim.results.headline import number
from cellsim.studies.campaign import Campaign
from cellsim.studies.planning import Run
from cellsim.studies.tables import comparison

_LEAST_SEEDS = 3
"""Two seeds agree by chance too often to stop on them."""


@dataclass(frozen=True)
class Precision:
    """The widest that half of a gain's interval may be, in points; None to add no seeds."""

    points: float | None
    max_seeds: int

    def __post_init__(self) -> None:
        points, most = self.points, self.max_seeds
        numeric = isinstance(points, Real) and not isinstance(points, bool)
        if points is not None and not (numeric and 0 < points < math.inf):
            raise InputError(
                f"precision should be a percentage above 0, such as 2, not {points!r}."
            )
        if not (isinstance(most, Integral) and most >= _LEAST_SEEDS):
            raise InputError(f"max_seeds should be a count from {_LEAST_SEEDS} up, not {most!r}.")

    def most(self, seeds: Sequence[int]) -> int:
        """How many seeds a study that starts with these can come to."""
        return len(seeds) if self.points is None else max(len(seeds), self.max_seeds)

    def reach(
        self,
        study: Campaign,
        runs_on: Callable[[list[int]], list[Run]],
        policies: Sequence[str],
        metrics: Sequence[str],
        compared: Callable[[pd.DataFrame], pd.DataFrame] | None = None,
    ) -> None:
        """Run further seeds, which join the study's list, and have it say how far that got.

        Args:
            compared: from the runs to their gains. By default against the first policy.
        """
        seeds, keys = study.record["seeds"], study.record["varied"]
        compared = compared or partial(comparison, keys=keys, baseline=policies[0])
        while self.points is not None and not study.failed:
            runs = study.table()
            table = compared(runs[runs["policy"].isin(policies)])
            widest = _widest(table[table["metric"].isin(metrics)])
            if widest is None:
                study.warnings.append("No seeds were added for the precision: there is no gain.")
                return
            reached = f"With {len(seeds)} seeds, the gains are known to ±{number(widest)} points"
            if widest <= self.points and len(seeds) >= _LEAST_SEEDS:
                study.notes.append(f"{reached}, within the precision of ±{self.points:g}.")
                return
            if len(seeds) >= self.max_seeds:
                study.warnings.append(
                    f"{reached}, so the precision of ±{self.points:g} is not reached. "
                    "Raise max_seeds, or lengthen duration_s."
                )
                return
            # A width falls with the root of the seeds. Few tell it badly, so at most double.
            wanted = math.ceil(len(seeds) * min(widest / self.points, math.sqrt(2)) ** 2 - 1e-9)
            count = min(max(wanted, len(seeds) + 1, _LEAST_SEEDS), self.max_seeds) - len(seeds)
            added = list(range(max(seeds) + 1, max(seeds) + 1 + count))
            seeds += added
            study.execute(runs_on(added))


def _widest(table: pd.DataFrame) -> float | None:
    """Half of the widest interval of a gain; infinite from one seed, and None if there is none."""
    gains = table[table["verdict"] != "baseline"].dropna(subset="gain_pct")
    halves = (gains["gain_ci_high_pct"] - gains["gain_ci_low_pct"]) / 2
    return float(halves.fillna(math.inf).max()) if len(gains) else None
