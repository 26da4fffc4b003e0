"""Several antennas on one narrow band: powers and beams together."""

import numpy as np
from numpy.typing import ArrayLike

from cellsim.pair.allocation import Allocation, Complexes, Floats
from cellsim.pair.batch import EITHER_BTS, IN_PHASE, OWN_BTS, batch_of, filters
from cellsim.pair.checks import check_choice, checked
from cellsim.pair.formulas import beam_rates
from cellsim.pair.geometry import Geometry, geometry_of, unit_beams

SERVICES = {"noncoherent": EITHER_BTS, "coordinated-beams": OWN_BTS, "coherent": IN_PHASE}
SCHEMES = (*SERVICES, "zero-forcing")


def beamform(
    channels: ArrayLike, budgets: ArrayLike, weights: ArrayLike, *, scheme: str = "noncoherent"
) -> Allocation:
    """The powers and unit beams with the greatest weighted sum rate.

    The search is global: it ends within 0.05 % of the optimum, and as a rule within 10⁻⁶.

    Args:
        channels: [..., mobile, bts, antenna], over the noise, received as hᴴv.
        budgets: [..., bts].
        weights: [..., mobile].
        scheme: "noncoherent" is the paper's. "coordinated-beams" shares no messages.
            "zero-forcing" shares none and nulls the other mobile. "coherent" is the best linear
            precoder over both BTSs aligned in phase, each within its own budget.
    """
    check_choice("scheme", scheme, SCHEMES)
    channels, budgets, weights = checked(channels=channels, budgets=budgets, weights=weights)
    geometry = geometry_of(channels)
    if scheme == "zero-forcing":
        power, beams = unit_beams(geometry.across, np.eye(2) * budgets[..., None, :])
        return Allocation(power, beam_rates(channels, power, beams, coherent=False), beams)

    from cellsim.pair import beam_search  # Kernels are loaded only on demand.

    greatest = greatest_sinr(geometry.gains, budgets, SERVICES[scheme])
    first_sinr = np.empty(greatest.size)
    beam_search.fill_best_sinr(
        batch_of(geometry, budgets, SERVICES[scheme]),
        weights.reshape(-1, 2).copy(),
        greatest.flatten(),
        np.empty(beam_search.GRID),
        first_sinr,
    )
    return at_first_sinr(channels, geometry, budgets, first_sinr, SERVICES[scheme])


def greatest_sinr(gains: Floats, budgets: Floats, service: int) -> Floats:
    """Mobile 0's SINR when it gets all that its servers have."""
    snr = gains[..., 0, :] * budgets
    if service == IN_PHASE:
        return np.sqrt(snr).sum(-1) ** 2
    return snr[..., 0] if service == OWN_BTS else snr.sum(-1)


def at_first_sinr(
    channels: Complexes, geometry: Geometry, budgets: Floats, first_sinr: Floats, service: int
) -> Allocation:
    """The allocation that gives mobile 1 the most while mobile 0 gets `first_sinr`."""
    from cellsim.pair import beam_search  # Numba is slow to load, so only on demand.

    batch = batch_of(geometry, budgets, service)
    fractions = np.empty(geometry.gains.shape)
    prices, uplink = np.empty(budgets.shape), np.empty(budgets.shape)
    flat = fractions.reshape(-1, 4), prices.reshape(-1, 2), uplink.reshape(-1, 2)
    beam_search.fill_frontier(batch, first_sinr.flatten(), *flat)
    # The search takes a zero gain as a faint one, and so may serve a mobile that hears nothing.
    fractions *= (geometry.gains * budgets[..., None, :]).any(-1, keepdims=True)
    fractions /= np.maximum(fractions.sum(-2, keepdims=True), 1)
    vectors = filters(geometry, batch, prices, uplink)
    power, beams = unit_beams(vectors, fractions * budgets[..., None, :])
    return Allocation(power, beam_rates(channels, power, beams, service == IN_PHASE), beams)
