"""Whether a run has warmed up, and has been long enough, for its figures to have settled."""

import math
from collections.abc import Iterator

import numpy as np

from cellsim.compiled.arrays import Array
from cellsim.engine.frame_loop import Model
from cellsim.engine.preparation import Prepared
from cellsim.scenario.rules import stages

LEAST_FILES = 20
"""Per mobile. With fewer, the chance of single files spreads the mobiles' throughputs."""
_LEAST_FRAMES, _LEAST_SAMPLES, _MOST_SAMPLES = 5, 20, 200
_BATCHES = 10
_LEAST_BIAS, _LEAST_ERRORS = 0.02, 2.5


def mser_truncation(series: Array) -> int:
    """How many samples to drop, at most half, by the marginal standard error rule (MSER).

    It is the d at which the variance of `series[d:]`, over the number of those samples, is least.
    """
    centred, kept = series - series.mean(), np.arange(len(series), 0, -1)
    sums, squares = (np.cumsum(part[::-1])[::-1] for part in (centred, centred**2))
    return int(((squares - sums**2 / kept) / kept**2)[: len(series) // 2 + 1].argmin())


def transient(series: Array) -> tuple[int, float]:
    """MSER's truncation, and the share by which those samples move the mean; or else zeros.

    MSER also cuts a series that is steady but slow. So the part that it drops must differ from
    the rest by more than the scatter of the rest's batch means explains.
    """
    cut = mser_truncation(series)
    first, rest = series[:cut], series[cut:]
    if not cut or not rest.any():
        return 0, 0.0
    scatter = np.std([batch.mean() for batch in np.array_split(rest, _BATCHES)], ddof=1)
    error = scatter * math.sqrt((len(rest) / cut + 1) / _BATCHES)
    bias = float(series.mean() / rest.mean() - 1)
    clear = abs(first.mean() - rest.mean()) > _LEAST_ERRORS * error and abs(bias) > _LEAST_BIAS
    return (cut, bias) if clear else (0, 0.0)


class Convergence:
    """Follows the mobiles that have data waiting, or with full buffers the served load.

    Attributes:
        marks: the frames before which `sample` is to be called.
    """

    def __init__(self, prepared: Prepared, model: Model, warmup: int) -> None:
        self._prepared, self._model, frames = prepared, model, prepared.scenario.frames
        step = max(_LEAST_FRAMES, math.ceil((frames - warmup) / _MOST_SAMPLES))
        self.marks = range(warmup, frames, step)
        self._full = prepared.scenario.traffic.kind == "full-buffer"
        self._sums: list[float] = []

    def sample(self) -> None:
        """Note the sum so far."""
        followed = "delivered_bits" if self._full else "waiting"
        self._sums.append(self._model.counters.mobiles.grand_total(followed))

    def short_warmup(self) -> Iterator[str]:
        """A warning if the start of the measured time still differs from the rest."""
        scenario = self._prepared.scenario
        if len(self._sums) <= _LEAST_SAMPLES or not self._steady():
            return
        cut, bias = transient(np.diff(self._sums))
        if cut:
            what = "served load" if self._full else "number of mobiles with data waiting"
            settled_s = _rounded_up(self.marks[cut] * scenario.frame_s)
            yield (
                f"warmup_s = {scenario.warmup_s:g} is too short: by the MSER test the {what} has "
                f"not settled before {settled_s:g} s, which moves its mean by {100 * bias:+.0f} %. "
                f"Try warmup_s = {_rounded_up(2 * settled_s):g} and duration_s = "
                f"{_rounded_up(max(10 * settled_s, self._enough_s(2 * settled_s))):g}."
            )

    def few_files(self) -> Iterator[str]:
        """A warning if the mobiles get too few files for their throughputs to have converged."""
        scenario = self._prepared.scenario
        files = self._files_per_s() * (scenario.duration_s - scenario.warmup_s)
        if 0 < files < LEAST_FILES - 1e-6:
            yield (
                f"A mobile gets about {files:.2g} files after the warm-up, too few for its "
                "throughput to converge: the 5th percentile, the geometric mean and their gains "
                f"depend on duration_s. {LEAST_FILES} files take duration_s = "
                f"{_rounded_up(self._enough_s(scenario.warmup_s)):g}."
            )

    def _enough_s(self, warmup_s: float) -> float:
        """The duration for enough files, but never a shorter measured time than now."""
        scenario, rate = self._prepared.scenario, self._files_per_s()
        measured_s = scenario.duration_s - scenario.warmup_s
        return warmup_s + max(measured_s, LEAST_FILES / rate if rate else 0)

    def _files_per_s(self) -> float:
        """Of a mean mobile, at the highest load that events set and the profile's mean."""
        scenario, population = self._prepared.scenario, self._prepared.population
        if scenario.traffic.kind != "ftp3":
            return 0.0
        rate = max(s.traffic.files_per_s_per_cell * s.traffic.load for s in stages(scenario))
        if counted := self._prepared.cell_traffic:
            mbps = counted.mean_mbps(scenario.warmup_s, scenario.duration_s)
            rate = max(mbps * s.traffic.load / (8 * s.traffic.file_mb) for s in stages(scenario))
            rate /= self._prepared.network.nominal_cells * (population.load.mean() or 1)
        if profile := scenario.traffic.profile:
            times = np.linspace(scenario.warmup_s, scenario.duration_s, 100)
            rate *= np.interp(times, *np.transpose(profile)).mean()
        return float(
            rate * self._prepared.network.nominal_cells * population.load.mean() / population.count
        )

    def _steady(self) -> bool:
        """False where the scenario changes over time on purpose."""
        scenario = self._model.scenario
        leaving = any(spot.leave_at_s for spot in scenario.mobiles.hotspots)
        changing = self._model.changed or scenario.traffic.profile or scenario.mobiles.file
        counted = self._prepared.cell_traffic
        varying = counted is not None and len(counted.start_s) > 1
        return not (leaving or changing or varying or scenario.traffic.kind == "none")


def _rounded_up(value: float) -> float:
    """To two digits."""
    step = 10.0 ** (math.floor(math.log10(value)) - 1)
    return math.ceil(value / step - 1e-9) * step
