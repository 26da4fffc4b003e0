"""One mobile's links, term by term."""

import warnings
from numbers import Integral, Real

import pandas as pd

from cellsim.errors import CellsimWarning, InputError
from cellsim.network import build_network, place_mobiles
from cellsim.radio.propagation.coverage import Propagation
from cellsim.scenario.loading import Source, load


def link_budget(scenario: Source, mobile: int, at_s: float = 0.0) -> pd.DataFrame:
    """A row for each cell that the mobile hears, strongest first.

    `snr_db` is the mean on a block at equal power: the block's power plus the gains, less the
    losses and the noise. It leaves out fading and cells' failures. A `gains` layout has no terms.

    Args:
        scenario: a scenario, or what `cellsim.load` takes.
        at_s: the time, which decides where the mobile is.
    """
    scenario = load(scenario)
    if not isinstance(mobile, Integral):
        raise InputError(f"The mobile should be a whole number, not {mobile!r}.")
    if not (isinstance(at_s, Real) and 0 <= float(at_s) <= scenario.duration_s):
        raise InputError(
            f"The time should be from 0 to duration_s = {scenario.duration_s:g}, not {at_s!r}."
        )
    network = build_network(scenario)
    population = place_mobiles(scenario, network)
    propagation, now = Propagation(scenario, network, population), population.at(float(at_s))
    if 0 <= int(mobile) < population.count and not now.present[mobile]:
        raise InputError(f"Mobile {mobile} is away at {at_s:g} s. Choose a time on its track.")
    for warning in propagation.warnings:
        warnings.warn(warning, CellsimWarning, stacklevel=2)
    return propagation.link_budget(int(mobile), now.xy)
