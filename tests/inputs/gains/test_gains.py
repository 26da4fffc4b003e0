import gzip
import io
from types import SimpleNamespace

import numpy as np
import pandas as pd
import psutil
import pytest

from cellsim.errors import CellsimWarning, InputError
from cellsim.inputs.gains.reading import read_gains

pytestmark = pytest.mark.filterwarnings("error")

GAINS = np.array([[-np.inf, 10.5, -3.25], [2.5, 20.0, 1.125], [-7.5, 4.0, 12.0]])
FRAME = pd.DataFrame(GAINS).replace(-np.inf, np.nan)
NAMED = FRAME.add_prefix("cell").rename(index=lambda mobile: f"ue{mobile}")
LINKS = FRAME.rename_axis(index="rx", columns="tx").stack().dropna().rename("snr_db")


def npy(array):
    content = io.BytesIO()
    np.save(content, array)
    return content.getvalue()


def savetxt(array, **options):
    content = io.BytesIO()
    np.savetxt(content, array, **options)
    return content.getvalue()


def npy_header(shape):
    content = io.BytesIO()
    header = {"descr": "<f8", "fortran_order": False, "shape": shape}
    np.lib.format.write_array_header_1_0(content, header)
    return content.getvalue()


PLAIN = {
    "npy": npy(GAINS),
    "npy by column": npy(np.asfortranarray(GAINS.astype(">f4"))),
    "npy gzip": gzip.compress(npy(GAINS)),
    "savetxt": savetxt(GAINS),
    "savetxt with a remark": savetxt(GAINS, delimiter=",", header="SNR in dB"),
    "pandas": FRAME.to_csv(),
    "pandas bare": FRAME.to_csv(header=False, index=False),
    "named": NAMED.to_csv(),
    "named columns": NAMED.to_csv(index=False),
    "named rows": NAMED.to_csv(header=False),
    "named corner": FRAME.to_csv(index_label="mobile"),
    "R": NAMED.to_csv(index_label=False),
    "German Excel": NAMED.to_csv(sep=";", decimal=",", lineterminator="\r\n").encode("utf-16"),
    "links": LINKS.iloc[::-1].to_csv(),
}
GUESSED = {
    "first row": FRAME.to_csv(index=False),
    "first column": FRAME.to_csv(header=False),
    "above the matrix": "Ray tracer 2.1\n" + NAMED.to_csv(),
    "'x', 'y'": savetxt(np.c_[GAINS, np.ones((3, 2))], header="a b c x y"),
    "below -300": FRAME.to_csv(na_rep="-999"),
    "last column": FRAME.to_csv(header=False, index=False, lineterminator=",\n"),
    "Sorted": NAMED.iloc[:, ::-1].to_csv(),
    "Numbered the cells": LINKS.rename(lambda cell: cell + 101, level="tx").to_csv(),
}


@pytest.mark.parametrize("form", PLAIN)
def test_one_matrix_in_many_forms(write, form):
    np.testing.assert_equal(read_gains(write(PLAIN[form])), GAINS)


@pytest.mark.parametrize("told", GUESSED)
def test_a_guess_is_told(write, told):
    with pytest.warns(CellsimWarning, match=told):
        np.testing.assert_equal(read_gains(write(GUESSED[told])), GAINS)


@pytest.mark.parametrize(
    ("text", "gains"),
    [
        ("5\n7\n", [[5], [7]]),
        ("5,7\n", [[5, 7]]),
        ("0,10\n1,5\n", [[0, 10], [1, 5]]),
        (",10\n20,5\n", [[-np.inf, 10], [20, 5]]),
        (",0\n0,5\n1,7\n", [[5], [7]]),
    ],
)
def test_small_matrices_lose_no_row_or_column(write, text, gains):
    assert read_gains(write(text)).tolist() == gains


@pytest.mark.parametrize(("offset_db", "told"), [(-100, "path gains"), (100, "path losses")])
def test_other_decibels_than_snr_are_doubted(write, offset_db, told):
    with pytest.warns(CellsimWarning, match=told):
        read_gains(write(npy(GAINS + offset_db)))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("a,b\n1.5,nan\n", "row 2, column 'b': 'nan' is not an SNR"),
        ("5,7\n1.5,400\n", "row 2, column .?2.?: '400'"),
        ("#N/A,7\n5,7\n", "row 1"),
        ("5,7,9\n5,7\n5,7,9\n", "row 2: there are 2 fields"),
        ("0,1,2\n5,7,9\n", "labels or gains"),
        ("cell,ue0,ue1\n0,5,7\n", "Transpose"),
        ("ue,cell,snr\n0,0,5\n0,0,6\n", "row 3: the link"),
        ("1e-9,2e-12\n", "linear"),
        ("a,b\n", "no gains"),
        ("", "empty"),
        (npy(np.array([[1, np.nan]])), "mobile 0, cell 1: nan"),
        (npy(np.array([[{}]])), "object values"),
        (npy(GAINS + 0j), "complex"),
        (npy(np.ones(3)), r"shape is \(3,\)"),
        (npy(GAINS)[:-1], "cut short"),
        (npy_header((10**6, 10**5)), "limit of 1,024 MiB"),
        (npy_header((2, 10**6)), "100,000 cells"),
    ],
    ids=lambda value: value if isinstance(value, str) else "npy",
)
def test_a_refusal_says_where_and_the_way_out(write, content, message):
    with pytest.raises(InputError, match=rf"input\.csv.*{message}"):
        read_gains(write(content))


def test_a_matrix_past_the_free_memory_is_refused_by_its_header(write, monkeypatch):
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(available=2**26))
    with pytest.raises(InputError, match="free memory"):
        read_gains(write(npy_header((10**4, 10**3))))
