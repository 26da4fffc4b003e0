"""A matrix of mean SNRs, from a ray tracer or from measurements."""

import io
import math
import os
import warnings
from pathlib import Path
from tokenize import TokenError

import numpy as np
from numpy.lib import format as npy

from cellsim import limits
from cellsim.array_types import Floats
from cellsim.errors import CellsimWarning, InputError
from cellsim.inputs.files import open_bytes
from cellsim.inputs.gains.delimited import HIGHEST_DB, check_shape, not_a_gain, read_matrix
from cellsim.inputs.remarks import Remarks
from cellsim.inputs.text import Text
from cellsim.words import counted

LOWEST_DB = -300.0
"""Anything lower is a tool's way to write "no link", such as -999."""


def read_gains(path: str | os.PathLike[str]) -> Floats:
    """[mobile, cell] in dB from CSV or .npy, with -inf for no link.

    Whatever is assumed or doubtful is told as a `CellsimWarning`.
    """
    path, remarks = Path(path), Remarks()
    with open_bytes(path, limits.LOADED_BYTES) as content:
        if content.peek(6).startswith(npy.MAGIC_PREFIX):
            gains_db = _read_npy(path, content)
        else:
            gains_db = read_matrix(Text(path, content, remarks, None))
    _judge(path, gains_db, remarks)
    for warning in remarks.warnings:
        warnings.warn(f"{path}: {warning}", CellsimWarning, stacklevel=2)
    return gains_db


def _read_npy(path: Path, content: io.BufferedReader) -> Floats:
    """The header is checked first, since it alone decides how much is allocated."""
    damaged = InputError(f"{path}: this .npy file is damaged or cut short. Save it again.")
    try:
        old = npy.read_magic(content) == (1, 0)
        header = npy.read_array_header_1_0 if old else npy.read_array_header_2_0
        shape, by_column, dtype = header(content)
    except (ValueError, TypeError, SyntaxError, TokenError, RecursionError):
        raise damaged from None
    if dtype.kind not in "fiu":
        raise InputError(
            f"{path}: it holds {dtype.name} values, not real numbers. Save an array of floats "
            "in dB; for a complex channel h, that is 10 log10(|h|² × power / noise)."
        )
    if len(shape) != 2 or min(shape) < 1:
        raise InputError(
            f"{path}: its shape is {shape}. Make it [mobile, cell], with at least one of each."
        )
    check_shape(path, *shape)
    size_bytes = math.prod(shape) * dtype.itemsize
    data = content.read(size_bytes)
    if len(data) < size_bytes:
        raise damaged
    stored = np.frombuffer(data, dtype).reshape(shape, order="F" if by_column else "C")
    gains_db = stored.astype(np.float64, order="C")
    if not (gains_db <= HIGHEST_DB).all():
        mobile, cell = np.unravel_index(np.argmin(gains_db <= HIGHEST_DB), shape)
        value = f"{gains_db[mobile, cell]:g}"
        raise InputError(f"{path}, mobile {mobile}, cell {cell}: {not_a_gain(value)}")
    return gains_db


def _judge(path: Path, gains_db: Floats, remarks: Remarks) -> None:
    """Look for the usual mix-ups: linear gains, path gains and path losses."""
    marked = (gains_db < LOWEST_DB) & (gains_db > -np.inf)
    if marked.any():
        remarks.warn(f"Took {counted(int(marked.sum()), 'value')} below {LOWEST_DB:g} as no link.")
        gains_db[marked] = -np.inf
    highest = gains_db.max(initial=-np.inf)
    if highest == -np.inf:
        raise InputError(
            f"{path}: it holds no gains. It needs a row of SNRs in dB for each mobile."
        )
    lowest = gains_db.min(initial=np.inf, where=gains_db > -np.inf)
    if lowest >= 0 and 0 < highest < 0.01:
        raise InputError(
            f"{path}: all values lie between 0 and {highest:.2g}, so they look linear. "
            "Give 10 log10(gain × power / noise), in dB."
        )
    if highest < -30:
        remarks.warn(
            f"The best link has {highest:.0f} dB, so these look like path gains or received "
            "powers. An SNR is the received power in dBm less the noise in dBm."
        )
    if lowest > 50:
        remarks.warn(
            f"The worst link has {lowest:.0f} dB, so these look like path losses. "
            "An SNR is the power in dBm less the loss and less the noise in dBm."
        )
