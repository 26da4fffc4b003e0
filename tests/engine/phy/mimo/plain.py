"""Textbook formulas in float64, and a run's channels and plans as plain matrices."""

import numpy as np

from cellsim.compiled.threads import Threads
from cellsim.engine.frame_loop import Model
from cellsim.engine.preparation import prepare
from cellsim.radio.channel import Channel

TWO_BY_TWO = {"radio.tx_antennas": 2, "radio.rx_antennas": 2, "radio.max_layers": 2}
REPORTED = TWO_BY_TWO | {
    "radio.receiver": "irc",
    "radio.precoding": "codebook",
    "radio.link": "cqi",
    "csi.kind": "reported",
}


def link(tx, rx, receiver, precoding, layers=4):
    keys = ("tx_antennas", "rx_antennas", "receiver", "precoding", "max_layers")
    values = (tx, rx, receiver, precoding, layers)
    return {f"radio.{key}": value for key, value in zip(keys, values, strict=True)}


def hermitian(matrix):
    return matrix.conj().swapaxes(-1, -2)


def sinrs(receiver, layers, covariance):
    """[..., layer], from G [..., antenna, layer] and R."""
    found = []
    for i in range(layers.shape[-1]):
        g = layers[..., i : i + 1]
        others = layers[..., :i] if receiver == "sic" else np.delete(layers, i, -1)
        rest = covariance + others @ hermitian(others)
        combiner = g if receiver == "mrc" else np.linalg.solve(rest, g)
        signal, noise = abs(hermitian(combiner) @ g) ** 2, hermitian(combiner) @ rest @ combiner
        found.append((signal / np.maximum(noise.real, 1e-300))[..., 0, 0])
    return np.stack(found, -1)


def make_model(scenario, policy=None):
    return Model(prepare(scenario, policy), policy, Threads())


def channels(model, time_s):
    """[mobile, link, block, rx, tx], by the code that mobiles with one antenna use."""
    radio, members = model.scenario.radio, model.association.members
    source = (model.channel.clusters, model.channel._keys)
    channel = Channel(model.scenario, *members.links.shape, Threads(), *source)
    channel.keep_phases()
    channel.set_speeds(0.0, model.mobility.snapshot.speed_ms)
    channel.set_links(members.links, members.mean_snr)
    channel.advance(time_s, np.ones(len(members.links), np.float32))
    h = channel.true.h[..., : radio.resource_blocks].astype(float)
    h = (h[..., 0, :] + 1j * h[..., 1, :]).swapaxes(-1, -2)
    return h.reshape(*h.shape[:3], radio.rx_antennas, radio.tx_antennas)


def precoders(plan, antennas):
    """[cell, own or help, block, tx, layer], at unit power."""
    entries = plan.arrays.formats[:, : plan.blocks, :, 2:].astype(float)
    flat = entries[..., ::2] + 1j * entries[..., 1::2]
    return flat.reshape(*flat.shape[:3], -1, antennas).swapaxes(-1, -2).swapaxes(1, 2)


def noise(model, load):
    """[mobile], with the cells whose links do not fade."""
    far = model.association.far
    return 1 + (far.snr * load[far.cells]).sum(1) + far.distant * load.mean()
