"""How far outdated CSI can be trusted.

With a correlation ρ between the reported and the later fade, the later gain is expected at
ρ² × reported + (1 − ρ²) × mean. ρ² is called the trust. A rate table is taken as it stands, and
the trust then only says what shared bits risk.
"""

import numpy as np
from scipy.special import j0

from cellsim.compiled.arrays import WIDTH, Array, zeros
from cellsim.compiled.jit import kernel
from cellsim.compiled.lanes import load, store
from cellsim.scenario.timing import feedback_frames, report_period_ms
from cellsim.scheduling.frame_arrays import Knowledge
from cellsim.scheduling.view import View

_FULL_TRUST = 0.98


class CsiAgeing:
    """For the plans of one kind: those for this frame, or those made ahead."""

    def __init__(self, view: View) -> None:
        self._gain = zeros(0, 0, 0)
        self.assess(view)

    def assess(self, view: View) -> None:
        """Take on the speeds and the delays."""
        trust = _trust(view, view.doppler_hz, view.mobile_lead)
        self._trust = np.where(trust < _FULL_TRUST, trust, 1).astype(np.float32)
        self._stale = self._trust.min() < 1 and not len(view.knowledge.table.rate)

    def expected(self, view: View) -> Knowledge:
        """The view's knowledge, with the gains that are to be expected."""
        known = view.knowledge
        if not self._stale:
            return known
        if self._gain.shape != known.gain.shape:
            self._gain = zeros(*known.gain.shape)
        _shrink(known.gain, view.members.mean_snr, self._trust, known.demand, self._gain)
        return known._replace(gain=self._gain)


def trust_in_cells(view: View) -> Array:
    """[edge, 2]: the trust in each cell's mobiles with data, or without any in all its mobiles."""
    active = view.knowledge.demand > 0
    counted = active | (np.bincount(view.serving, active, view.cells) == 0)[view.serving]
    count = np.bincount(view.serving, counted, view.cells).clip(1)
    doppler_hz = np.bincount(view.serving, view.doppler_hz * counted, view.cells) / count
    return _trust(view, doppler_hz[view.edges], view.lead[:, None])


def _trust(view: View, doppler_hz: Array, lead: Array) -> Array:
    scenario = view.scenario
    ahead_ms = lead * scenario.frame_ms + report_period_ms(scenario) / 2
    held_ms = (feedback_frames(scenario) - 1) * scenario.frame_ms / 2
    age_s = (scenario.radio.csi_delay_ms + (ahead_ms if view.ahead else held_ms)) / 1000
    return j0(2 * np.pi * doppler_hz * age_s * (scenario.radio.fading != "none")) ** 2


@kernel
def _shrink(gain: Array, mean: Array, trust: Array, demand: Array, out: Array) -> None:
    for m in range(len(gain)):
        for link in range(gain.shape[1] if demand[m] > 0 else 0):
            rest = mean[m, link] * (1 - trust[m])
            for b in range(0, gain.shape[2], WIDTH):
                store(out, (m, link, b), load(gain, (m, link, b)) * trust[m] + rest)
