"""Turn what a user passes into arrays, or say what is wrong with it."""

from collections.abc import Collection
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cellsim.errors import InputError, did_you_mean

_AXES = {
    "gains": ("mobile", "bts"),
    "power": ("mobile", "bts"),
    "budgets": ("bts",),
    "weights": ("mobile",),
    "first_rate": (),
    "channels": ("mobile", "bts", "antenna"),
    "beams": ("mobile", "bts", "antenna"),
    "channel matrices": ("mobile", "bts", "rx", "tx"),
    "precoders": ("mobile", "bts", "tx", "layer"),
    "interference": ("mobile", "rx", "stream"),
}
_PAIRED = {"mobile", "bts"}


def checked(**arguments: ArrayLike) -> list[NDArray[Any]]:
    """The arguments as read-only arrays, with their leading axes broadcast together."""
    arrays = {name: as_array(name, value) for name, value in arguments.items()}
    leading = {name: array.shape[: array.ndim - len(_AXES[name])] for name, array in arrays.items()}
    try:
        common = np.broadcast_shapes(*leading.values())
    except ValueError:
        shapes = ", ".join(f"{name} {shape}" for name, shape in leading.items())
        raise InputError(f"The leading axes do not broadcast together: {shapes}.") from None
    return [
        np.broadcast_to(array, common + array.shape[len(leading[name]) :])
        for name, array in arrays.items()
    ]


def as_array(name: str, value: ArrayLike) -> NDArray[Any]:
    """One argument as an array of the type and the trailing axes that its name calls for."""
    is_vector = not _PAIRED.issuperset(_AXES[name])
    try:
        array = np.asarray(value)
        array = array.astype(complex if is_vector or np.iscomplexobj(array) else float, copy=False)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a rectangular array of numbers.") from None
    if np.iscomplexobj(array) and not is_vector:
        hint = " To pass channels, give beams or precoders too." * (name == "gains")
        raise InputError(f"{name} must be real. The gain of a channel h is abs(h) ** 2.{hint}")
    _check_shape(name, array.shape)
    if not np.isfinite(array).all():
        raise InputError(f"{name} must be finite, but holds {array[~np.isfinite(array)][0]}.")
    if not is_vector and (array < 0).any():
        raise InputError(
            f"{name} must not be negative, but holds {array.min():g}. Values are linear, not in dB."
        )
    return array


def check_choice(name: str, value: str, choices: Collection[str]) -> None:
    """Refuse an option that is none of `choices`."""
    if not isinstance(value, str) or value not in choices:
        hint = did_you_mean(str(value), choices)
        raise InputError(f"{name} must be one of {', '.join(choices)}, not {value!r}.{hint}")


def _check_shape(name: str, shape: tuple[int, ...]) -> None:
    axes = _AXES[name]
    if len(shape) < len(axes) or not all(
        size == 2 if axis in _PAIRED else size >= 1
        for axis, size in zip(reversed(axes), reversed(shape), strict=False)
    ):
        raise InputError(
            f"{name} must be shaped [..., {', '.join(axes)}] for two mobiles and two BTSs, "
            f"not {shape}."
        )
