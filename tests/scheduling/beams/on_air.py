"""Runs frame by frame, with each frame's rates worked out anew in plain NumPy."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

import cellsim
from cellsim.policies import Plan

SMALL = {"layout.rings": 1, "mobiles.per_cell": 4, "radio.resource_blocks": 20}


class Frame(NamedTuple):
    plan: Plan
    channels: np.ndarray  # [mobile, link, block, antenna]
    links: np.ndarray
    noise: np.ndarray
    rates: np.ndarray  # [mobile], the delivered bit/s/Hz summed over the blocks


def frames(settings, count, policy=None, threads=1) -> Iterator[Frame]:
    scenario = cellsim.load("hex57", {"duration_s": 1.0, "warmup_s": 0.0} | settings)
    simulation = cellsim.Simulation(scenario, policy=policy, threads=threads)
    model, blocks = simulation._model, scenario.radio.resource_blocks
    for _ in range(count):
        simulation.env.run(until=simulation.next_frame())
        fades = model.channel.true
        if len(fades.h):
            field = fades.h[..., :blocks].astype(float)
            channels = np.swapaxes(field[..., 0, :] + 1j * field[..., 1, :], -1, -2)
        else:
            channels = np.sqrt(fades.gain[..., :blocks, None].astype(float))
        rates = model.queues.delivered / scenario.block_bits
        links = model.association.members.links
        yield Frame(model.scheduler._plan, channels, links, model.air.noise, rates)
    simulation.close()


def two_cells(snr_db, name, **radio):
    """The paper's pair, standing still, with nearly independent blocks if it fades."""
    return {
        "layout": {"kind": "gains", "snr_db": np.asarray(snr_db).tolist(), "serving": [0, 1]},
        "mobiles": {"speed_kmh": 0.0},
        "radio": {"delay_spread_ns": 3000.0, **radio},
        "policy.name": name,
        "policy.fairness": "sum-rate",
        "policy.edge_window_db": 100.0,
    }


def random_pairs(count):
    """Mean SNRs in dB, from well below the noise to far above it."""
    rng = np.random.default_rng(5)
    return rng.uniform(-10, 35, (count, 1, 1)) + rng.uniform(-10, 10, (count, 2, 2))


def pair_channels(frame):
    """[block, mobile, bts, antenna]."""
    return np.moveaxis(np.stack([frame.channels[0], frame.channels[1, ::-1]]), 2, 0)


def block_rates(frame, coherent=False):
    """Shannon rates [mobile, block] from the plan's powers and beams, and the true channels."""
    plan, channels, links = frame.plan, frame.channels, frame.links
    beams = np.stack([plan.beam, plan.help_beam]) if np.iscomplexobj(channels) else 1.0
    sent = np.sqrt(np.stack([plan.power, plan.help]))[..., None] * beams
    own, helps = np.vecdot(channels, sent[:, links])  # Each [mobile, link, block].
    partner = (links[..., None] == plan.partner[links[:, 0], None]) & (links != links[:, :1])[
        ..., None
    ]
    signal = own[:, 0], (helps * partner).sum(1)
    leak = helps[:, 0], (own * partner).sum(1)
    signal, leak = (
        abs(a + b) ** 2 if coherent else abs(a) ** 2 + abs(b) ** 2 for a, b in (signal, leak)
    )
    third = ((abs(own) ** 2 + abs(helps) ** 2) * ~partner)[:, 1:].sum(1)
    served = plan.mobile[links[:, 0]] == np.arange(len(links))[:, None]
    return served * np.log2(1 + signal / (frame.noise[:, None] + leak + third))


def spent(plan):
    """[cell, block]."""
    return plan.power.astype(float) + plan.help
