"""How far outdated CSI can be trusted.

With a correlation ρ between the reported and the later fade, the later gain is expected at
ρ² × reported + (1 − ρ²) × mean. ρ² is called the trust. A rate table is taken as it stands, and
the trust then only decides on advance grants.
"""

import numpy as np
from scipy.special import digamma, j0

from cellsim.compiled.arrays import WIDTH, Array, zeros
from cellsim.compiled.jit import kernel
from cellsim.compiled.lanes import load, store
from cellsim.scenario.timing import report_period_ms
from cellsim.scheduling.frame_arrays import Knowledge
from cellsim.scheduling.view import View

_FULL_TRUST = 0.98
# With two equal Rayleigh links, 1 bit is planned and E min(1, log2(1 + X / Y)) = 0.72 is of use.
_UNUSED_SHARE = 1 - 0.5 / np.log(2)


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


def grant_costs(view: View) -> tuple[Array, Array, Array]:
    """[edge, 2]: the trust in a cell's mobiles, and the loss per block granted and bit shared.

    A grant loses multi-user diversity: the best of n fresh fades has the harmonic number as mean.
    And bits that were sent for an expected channel are partly of no use on the real one. Both
    losses are in weighted rate.
    """
    active = view.knowledge.demand > 0
    count, doppler_hz, weight = (
        np.bincount(view.serving, part * active, view.cells)
        for part in (1, view.doppler_hz, view.weight)
    )
    idle, count = count == 0, count.clip(1)
    # A cell without data is judged by all its mobiles.
    everyone = np.bincount(view.serving, minlength=view.cells).clip(1)
    doppler_hz[idle] = (np.bincount(view.serving, view.doppler_hz, view.cells) / everyone)[idle]
    trust = _trust(view, (doppler_hz / count)[view.edges], view.lead[:, None])
    doubt = (1 - trust) * (weight / count)[view.edges]
    diversity = view.rate_map.scale * np.log2(digamma(count + 1) + np.euler_gamma)
    return trust, doubt * diversity[view.edges], doubt * _UNUSED_SHARE


def _trust(view: View, doppler_hz: Array, lead: Array) -> Array:
    scenario = view.scenario
    ahead_ms = lead * scenario.frame_ms + report_period_ms(scenario) / 2
    age_s = (scenario.radio.csi_delay_ms + ahead_ms * view.ahead) / 1000
    return j0(2 * np.pi * doppler_hz * age_s * (scenario.radio.fading != "none")) ** 2


@kernel
def _shrink(gain: Array, mean: Array, trust: Array, demand: Array, out: Array) -> None:
    for m in range(len(gain)):
        for link in range(gain.shape[1] if demand[m] > 0 else 0):
            rest = mean[m, link] * (1 - trust[m])
            for b in range(0, gain.shape[2], WIDTH):
                store(out, (m, link, b), load(gain, (m, link, b)) * trust[m] + rest)
