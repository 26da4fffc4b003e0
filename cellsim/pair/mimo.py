"""The paper's rates for mobiles with several antennas.

A and B [antenna, layer] are what a mobile gets of its own BTS's layers and of its helper's, and R
is the covariance of the noise and all interference. With successive decoding,

    rate   = log2 det(R + AAᴴ + BBᴴ) − log2 det R
    shared = rate − (log2 det(R + AAᴴ) − log2 det R).

No phase between the BTSs appears.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cellsim.errors import InputError
from cellsim.pair.allocation import Complexes, Floats
from cellsim.pair.checks import check_choice, checked

RECEIVERS = ("sic", "irc", "mrc")


def layer_sinrs(
    channels: ArrayLike,
    power: ArrayLike,
    precoders: ArrayLike,
    *,
    receiver: str = "sic",
    interference: ArrayLike | None = None,
) -> Floats:
    """The linear SINR of each layer that a mobile gets from each BTS, [..., mobile, bts, layer].

    Args:
        channels: [..., mobile, bts, rx, tx], over the noise, received as H W.
        power: [..., mobile, bts], what each BTS spends on each mobile.
        precoders: [..., mobile, bts, tx, layer], each W with Σ|W|² = 1. A column may be 0.
        receiver: "sic" is MMSE-IRC that decodes and cancels the helper's layers and then the own
            BTS's, each from the last to the first. "irc" is linear MMSE-IRC, and "mrc"
            maximum-ratio combining.
        interference: [..., mobile, rx, stream], what the mobile gets of other transmitters.
    """
    check_choice("receiver", receiver, RECEIVERS)
    channels, power, precoders, interference = _checked(channels, power, precoders, interference)
    sent = np.sqrt(power)[..., None, None] * precoders
    wanted, leak = _own_first(channels @ sent, -3), channels @ sent[..., ::-1, :, :, :]
    layers = np.concatenate([wanted[..., 0, :, :], wanted[..., 1, :, :]], -1)
    noise = np.broadcast_to(np.eye(layers.shape[-2]), (*layers.shape[:-1], layers.shape[-2]))
    rest = np.concatenate([noise, leak[..., 0, :, :], leak[..., 1, :, :], interference], -1)
    sinrs = np.stack([layer_sinr(receiver, layers, rest, i) for i in range(layers.shape[-1])], -1)
    return _own_first(sinrs.reshape(*sinrs.shape[:-1], 2, -1), -2)


def layer_sinr(receiver: str, layers: Complexes, rest: NDArray[Any], i: int) -> Floats:
    """Of column i of `layers` [..., rx, layer], with the noise and interference `rest` restᴴ.

    The covariance is kept as such a root, in which a loud interferer costs no digits.
    """
    wanted = layers[..., i]
    others = layers[..., :i] if receiver == "sic" else np.delete(layers, i, -1)
    root = np.concatenate([rest, others], -1).conj().swapaxes(-1, -2)
    if receiver == "mrc":
        signal, leak = np.vecdot(wanted, wanted).real, (abs(root @ wanted[..., None]) ** 2)
        return signal**2 / np.where(signal > 0, leak.sum((-2, -1)), 1)
    triangle = np.linalg.qr(root).R.conj().swapaxes(-1, -2)
    return (abs(np.linalg.solve(triangle, wanted[..., None])) ** 2).sum((-2, -1))


def _own_first(array: NDArray[Any], bts_axis: int) -> NDArray[Any]:
    """Swap the second mobile's BTSs. The mobiles' axis is the one before."""
    first, second = np.split(array, 2, bts_axis - 1)
    return np.concatenate([first, np.flip(second, bts_axis)], bts_axis - 1)


def _checked(
    channels: ArrayLike, power: ArrayLike, precoders: ArrayLike, interference: ArrayLike | None
) -> tuple[Complexes, Floats, Complexes, Complexes]:
    given = {"channel matrices": channels, "power": power, "precoders": precoders}
    if interference is not None:
        given["interference"] = interference
    matrices, powers, beams, *others = checked(**given)
    rx, tx = matrices.shape[-2:]
    if beams.shape[-2] != tx:
        raise InputError(f"precoders have {beams.shape[-2]} transmit antennas, but channels {tx}.")
    if others and others[0].shape[-2] != rx:
        raise InputError(
            f"interference has {others[0].shape[-2]} receive antennas, but channels have {rx}."
        )
    if not np.allclose(np.linalg.norm(beams, axis=(-2, -1))[powers > 0], 1, atol=1e-3):
        raise InputError("precoders must have unit power. Divide each by its Frobenius norm.")
    nothing = np.zeros((*powers.shape[:-1], rx, 0), complex)
    return matrices, powers, beams, others[0] if others else nothing
