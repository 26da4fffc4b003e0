"""The rates that given powers and beams yield, and what they send over the backhaul."""

from typing import TypeGuard

import numpy as np
from numpy.typing import ArrayLike

from cellsim.errors import InputError
from cellsim.pair.allocation import Complexes, Floats
from cellsim.pair.checks import checked
from cellsim.pair.mimo import layer_sinrs


def rates(
    gains: ArrayLike,
    power: ArrayLike,
    *,
    beams: ArrayLike | None = None,
    coherent: bool = False,
    precoders: ArrayLike | None = None,
    receiver: str = "sic",
    interference: ArrayLike | None = None,
) -> Floats:
    """Each mobile's rate in bit/s/Hz, [..., mobile].

    R_j = log2(1 + Σ_k g_jk P_jk / (1 + Σ_k g_jk P_ik)), where i is the other mobile.

    Args:
        gains: [..., mobile, bts], over the noise. With `beams` or `precoders`, the channels
            in their place.
        power: [..., mobile, bts], what each BTS spends on each mobile.
        beams: [..., mobile, bts, antenna], unit vectors v, received as hᴴv.
        coherent: Both BTSs send the same codewords in phase, so amplitudes add. Needs `beams`.
        precoders, receiver, interference: for mobiles with several antennas; see `layer_sinrs`.
    """
    if _has_layers(precoders, receiver, interference, beams is not None or coherent):
        sinrs = layer_sinrs(gains, power, precoders, receiver=receiver, interference=interference)
        return capacity(sinrs).sum((-2, -1))
    if beams is not None:
        return beam_rates(*_checked_beams(gains, power, beams), coherent)
    if coherent:
        raise InputError("Coherent rates depend on phases: pass channels and beams, not gains.")
    return scalar_rates(*checked(gains=gains, power=power))


def shared_rates(
    gains: ArrayLike,
    power: ArrayLike,
    *,
    beams: ArrayLike | None = None,
    precoders: ArrayLike | None = None,
    receiver: str = "sic",
    interference: ArrayLike | None = None,
) -> Floats:
    """Least rate, in bit/s/Hz, that each mobile's helper must get over the backhaul.

    Mobile j belongs to BTS j. It decodes the helper's stream first, so its own BTS carries all
    it can. With `precoders` it is the rate of the helper's layers, under any receiver. The
    arguments are those of `rates`.
    """
    if _has_layers(precoders, receiver, interference, beams is not None):
        sinrs = layer_sinrs(gains, power, precoders, receiver=receiver, interference=interference)
        return capacity(sinrs[..., [0, 1], [1, 0], :]).sum(-1)
    if beams is None:
        signal, interference_plus_noise = _received(*checked(gains=gains, power=power))
    else:
        signal, interference_plus_noise = _received_by_beams(*_checked_beams(gains, power, beams))
    own, helped = signal[..., [0, 1], [0, 1]], signal[..., [0, 1], [1, 0]]
    return capacity(helped / (interference_plus_noise + own))


def capacity(sinr: Floats) -> Floats:
    """log2(1 + sinr), exact for small values too."""
    return np.log1p(sinr) / np.log(2)


def scalar_rates(gains: Floats, power: Floats) -> Floats:
    """`rates` with one antenna, for arrays that are already checked."""
    signal, interference_plus_noise = _received(gains, power)
    return capacity((signal[..., 0] + signal[..., 1]) / interference_plus_noise)


def beam_rates(channels: Complexes, power: Floats, beams: Complexes, coherent: bool) -> Floats:
    """`rates` with beams, for arrays that are already checked."""
    if coherent:
        signal, leak = (abs(part.sum(-1)) ** 2 for part in _amplitudes(channels, power, beams))
        return capacity(signal / (1 + leak))
    signal, interference_plus_noise = _received_by_beams(channels, power, beams)
    return capacity(signal.sum(-1) / interference_plus_noise)


def _has_layers(
    precoders: ArrayLike | None, receiver: str, interference: ArrayLike | None, beams: bool
) -> TypeGuard[ArrayLike]:
    if precoders is None and (receiver != "sic" or interference is not None):
        raise InputError("receiver and interference need channel matrices and precoders.")
    if precoders is not None and beams:
        raise InputError("precoders take the place of beams, and are not coherent. Pass only one.")
    return precoders is not None


def _received(gains: Floats, power: Floats) -> tuple[Floats, Floats]:
    """The wanted powers [..., mobile, bts], and noise plus interference [..., mobile]."""
    leak = gains * power[..., ::-1, :]
    return gains * power, 1 + leak[..., 0] + leak[..., 1]


def _received_by_beams(
    channels: Complexes, power: Floats, beams: Complexes
) -> tuple[Floats, Floats]:
    signal, leak = _amplitudes(channels, power, beams)
    return signal.real**2 + signal.imag**2, 1 + (abs(leak) ** 2).sum(-1)


def _amplitudes(
    channels: Complexes, power: Floats, beams: Complexes
) -> tuple[Complexes, Complexes]:
    """What each mobile hears from each BTS, of its own stream and of the other mobile's."""
    sent = np.sqrt(power)[..., None] * beams
    return np.vecdot(channels, sent), np.vecdot(channels, sent[..., ::-1, :, :])


def _checked_beams(
    channels: ArrayLike, power: ArrayLike, beams: ArrayLike
) -> tuple[Complexes, Floats, Complexes]:
    channels, power, beams = checked(channels=channels, power=power, beams=beams)
    if beams.shape != channels.shape:
        raise InputError(
            f"beams have {beams.shape[-1]} antennas, but channels have {channels.shape[-1]}."
        )
    if not np.allclose(np.linalg.norm(beams, axis=-1)[power > 0], 1, atol=1e-3):
        raise InputError("beams must have unit length. Divide each by its norm.")
    return channels, power, beams
