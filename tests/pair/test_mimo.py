import numpy as np
import pytest

from cellsim import InputError, pair
from tests.engine.phy.mimo.plain import hermitian, sinrs

RANDOM = np.random.default_rng(5)
CHANNELS, PRECODERS, OTHERS = (
    RANDOM.normal(size=(*shape, 2)) @ [1, 1j]
    for shape in ((50, 2, 2, 4, 3), (50, 2, 2, 3, 2), (50, 2, 4, 3))
)
PRECODERS /= np.linalg.norm(PRECODERS, axis=(-2, -1), keepdims=True)
POWER = RANDOM.uniform(0, 5, (50, 2, 2))


def received(mobile):
    """A, B and R."""
    sent = np.sqrt(POWER)[..., None, None] * PRECODERS
    wanted, leak = (CHANNELS[:, mobile] @ sent[:, to] for to in (mobile, 1 - mobile))
    others = OTHERS[:, mobile]
    covariance = np.eye(4) + (leak @ hermitian(leak)).sum(1) + others @ hermitian(others)
    return wanted[:, mobile], wanted[:, 1 - mobile], covariance


def log_det(matrix):
    return np.linalg.slogdet(matrix)[1] / np.log(2)


@pytest.mark.parametrize("mobile", [0, 1])
def test_successive_decoding_gives_the_log_determinants(mobile):
    own, helper, covariance = received(mobile)
    alone = covariance + own @ hermitian(own)
    both, options = (
        alone + helper @ hermitian(helper),
        {"precoders": PRECODERS, "interference": OTHERS},
    )
    rate, shared = (
        f(CHANNELS, POWER, **options)[:, mobile] for f in (pair.rates, pair.shared_rates)
    )
    np.testing.assert_allclose(rate, log_det(both) - log_det(covariance))
    np.testing.assert_allclose(shared, log_det(both) - log_det(alone))


@pytest.mark.parametrize("receiver", ["sic", "irc", "mrc"])
@pytest.mark.parametrize("mobile", [0, 1])
def test_each_layers_sinr_is_that_behind_its_combiner(mobile, receiver):
    own, helper, covariance = received(mobile)
    found = pair.layer_sinrs(CHANNELS, POWER, PRECODERS, receiver=receiver, interference=OTHERS)
    expected = sinrs(receiver, np.concatenate([own, helper], -1), covariance)
    np.testing.assert_allclose(found[:, mobile, [mobile, 1 - mobile]].reshape(50, 4), expected)


def test_one_antenna_gives_the_worked_example():
    channels = 10 ** (np.array([[20, 17], [3, 6]]) / 20)[..., None, None]
    arguments, options = (channels, [[1, 1], [0, 0]]), {"precoders": np.ones((2, 2, 1, 1))}
    assert pair.rates(*arguments, **options) == pytest.approx([7.240, 0], abs=1e-3)
    assert pair.shared_rates(*arguments, **options) == pytest.approx([0.581, 0], abs=1e-3)


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"precoders": PRECODERS * 2}, "unit power"),
        ({"precoders": PRECODERS[..., :2, :]}, "2 transmit antennas, but channels 3"),
        ({"precoders": PRECODERS, "receiver": "mmse"}, "one of sic, irc, mrc"),
        ({"precoders": PRECODERS, "interference": OTHERS[..., :2, :]}, "2 receive antennas"),
        ({"precoders": PRECODERS, "coherent": True}, "not coherent"),
        ({"receiver": "irc"}, "need channel matrices and precoders"),
    ],
)
def test_bad_input_is_named(options, complaint):
    with pytest.raises(InputError, match=complaint):
        pair.rates(CHANNELS, POWER, **options)
