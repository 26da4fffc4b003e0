import numpy as np
import pytest

from cellsim.radio.precoding import make_precoders, precoder_bits
from cellsim.scenario.world import Radio


def radio(ports, precoding="codebook"):
    return Radio(tx_antennas=ports, rx_antennas=4, max_layers=4, precoding=precoding)


def matrices(ports, precoding="codebook"):
    beams, beam_of, ranks = make_precoders(radio(ports, precoding))
    pairs = zip(beam_of, ranks, strict=True)
    return [(beams[of[:rank]] @ [1, 1j]).T / np.sqrt(rank) for of, rank in pairs]


def test_two_ports_have_the_six_precoders_of_their_table():
    table = [np.array([[1], [phase]]) / np.sqrt(2) for phase in (1, 1j, -1, -1j)]
    table += [np.array([[1, 1], [phase, -phase]]) / 2 for phase in (1, 1j)]
    for found, expected in zip(matrices(2), table, strict=True):
        np.testing.assert_allclose(found, expected, atol=1e-7)


@pytest.mark.parametrize(
    ("ports", "counts", "bits"), [(4, [32, 32, 16, 16], 7), (8, [64, 128, 96, 96], 9)]
)
def test_the_codebook_has_a_distinct_precoder_with_orthogonal_layers_for_each_index(
    ports, counts, bits
):
    found = matrices(ports)
    assert np.bincount([w.shape[1] for w in found])[1:].tolist() == counts
    assert len({(w.round(4) + 0).tobytes() for w in found}) == len(found)
    assert precoder_bits(radio(ports), 4) == bits
    for w in found:
        np.testing.assert_allclose(w.conj().T @ w, np.eye(w.shape[1]) / w.shape[1], atol=1e-6)


def test_a_precoder_of_rank_four_is_as_its_formula():
    first, second = (np.exp(2j * np.pi * beam * np.arange(4) / 16) for beam in (3, 3 + 8))
    upper = np.stack([first, second, first, second], 1)
    expected = np.vstack([upper, 1j * upper * [1, 1, -1, -1]]) / np.sqrt(32)
    assert any(w.shape[1] == 4 and np.allclose(w, expected, atol=1e-6) for w in matrices(8))


def test_open_loop_sends_a_layer_from_each_of_the_first_antennas():
    (only,) = matrices(8, "open-loop")
    np.testing.assert_array_equal(only, np.eye(8, 4) / 2)
