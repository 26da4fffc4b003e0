"""Proportional fairness (PF): a mobile's weight is 1 over its average rate."""

from typing import NamedTuple

import numpy as np

from cellsim.compiled.arrays import Array
from cellsim.compiled.jit import inline
from cellsim.radio.link_model import rate_map
from cellsim.radio.propagation.coverage import Coverage
from cellsim.scenario import Scenario

# In bit/s/Hz over the carrier. It bounds the weight of a mobile that gets nothing.
_LEAST_AVERAGE = 1e-5


class Fairness(NamedTuple):
    """Averages are in bits a frame. The least is 0 under sum-rate; `memory` is a frame's weight."""

    block_bits: float
    least_average: float
    memory: float


def fairness_of(scenario: Scenario) -> Fairness:
    """The rule under the settings in force."""
    fair, bits = scenario.policy.fairness == "proportional", float(scenario.block_bits)
    memory = min(1.0, scenario.frame_ms / scenario.policy.fairness_window_ms)
    return Fairness(bits, fair * _LEAST_AVERAGE * scenario.radio.resource_blocks * bits, memory)


@inline
def weight_of(fairness: Fairness, average: float) -> float:
    """What one bit/s/Hz on one block is worth."""
    least = fairness.least_average
    return fairness.block_bits / max(average, least) if least else 1.0


@inline
def next_average(fairness: Fairness, average: float, tried: float) -> float:
    """It follows what was tried, so that a mobile whose blocks all fail does not win ever more."""
    return average + (tried - average) * fairness.memory


def starting_averages(
    scenario: Scenario, coverage: Coverage, serving: Array, present: Array
) -> Array:
    """Averages near where they will settle, so that a short warm-up is enough."""
    rate = rate_map(scenario.radio)._replace(floor=0.0).rate(coverage.sinr(serving))
    if scenario.traffic.kind == "full-buffer":
        rate /= np.bincount(serving, present)[serving].clip(1)
    return rate * scenario.radio.resource_blocks * scenario.block_bits
