"""A probe for policies: does a cell's plan change with state that cannot have reached it?

Two worlds are run that differ at one site from one frame on. The other sites must plan alike in
both, until the difference has been on the air or a message could have brought it. The probe can
show a leak, but not that there is none.
"""

import copy
import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing
from typing import Any, NamedTuple

import numpy as np

from cellsim.compiled.arrays import Array
from cellsim.compiled.threads import Threads
from cellsim.engine.frame_loop import Model
from cellsim.engine.phy.mimo.streams import PRECODER
from cellsim.engine.preparation import Prepared, prepare
from cellsim.errors import InputError, PolicyError
from cellsim.policies import Policy, registry
from cellsim.random_streams import stream
from cellsim.scenario import load

_NEWS_FRAME, _FRAMES = 12, 22
_LONG_FRAMES = 120
"""Where the news may never come, so that a policy that looks only now and then is seen too."""
_SITES = (0, 1)
_BASE = {
    "duration_s": 1.0,
    "warmup_s": 0.0,
    "mobiles.speed_kmh": 10,
    "radio.resource_blocks": 12,
}
_GRID = {"layout.rings": 1, "mobiles.per_cell": 3}
# Each cell's mobiles hear the next cell, but not the one before. So the air brings no news back.
_ROW = {
    "layout.kind": "gains",
    "layout.snr_db": [
        [
            own_db if cell == home else next_db if cell == home + 1 else -math.inf
            for cell in range(3)
        ]
        for home in range(3)
        for own_db, next_db in ((20.0, 19.0), (8.0, 4.0), (25.0, 5.0))
    ],
}
_FILES = {"traffic.kind": "ftp3", "traffic.files_per_s_per_cell": 100, "traffic.file_mb": 0.01}
_BACKHAULS: dict[str, dict[str, Any]] = {
    "no backhaul": {"backhaul.capacity_mbps": 0},
    "a slow backhaul": {"backhaul.latency_ms": 4},
}
_UNUSED_BACKHAUL: dict[str, dict[str, Any]] = {"cooperates = False, which sends no messages": {}}


class Finding(NamedTuple):
    """Each is a sentence, or empty: the leak that was found, and why no world could be probed."""

    leak: str = ""
    obstacle: str = ""


def probe(given: Policy | None, overrides: Mapping[str, Any]) -> Finding:
    """Probe an object, or else the policy that the overrides name."""
    probed, obstacle = False, ""
    for backhaul, settings in _worlds():
        try:
            scenario = registry.with_policy(load({}, _BASE | settings | dict(overrides)), given)
            if backhaul in _UNUSED_BACKHAUL and registry.create(scenario, given).cooperates:
                continue
            leak = _leak(prepare(scenario, given), given)
        except InputError as error:
            obstacle = obstacle or str(error)
            continue
        if leak:
            return Finding(
                f"policy {scenario.policy.name} uses knowledge that cannot have reached its cells. "
                f"In a probe with {backhaul}, {leak}. No real network would get its gains. "
                "Of other sites, use view.measured_power, and the reports across view.open edges."
            )
        probed = True
    return Finding(obstacle="" if probed else obstacle)


def _worlds() -> Iterator[tuple[str, dict[str, Any]]]:
    for name, backhaul in (_BACKHAULS | _UNUSED_BACKHAUL).items():
        for world in (_GRID, _GRID | _FILES, _ROW):
            yield name, world | backhaul


def _other_queues(model: Model, mobiles: Array) -> None:
    queued, scenario = model.queues.queued, model.scenario
    plenty = 100 * scenario.block_bits * scenario.radio.resource_blocks
    queued[mobiles] = np.where(queued[mobiles] > 0, 0, plenty)


def _other_channels(model: Model, mobiles: Array) -> None:
    members, random = model.association.members, stream(model.scenario.seed, "causality probe")
    members.mean_snr[mobiles] *= 10 ** random.uniform(-1, 1, members.mean_snr[mobiles].shape)
    model.channel.set_links(members.links, members.mean_snr)
    model.queues.average[mobiles] *= 10 ** random.uniform(-1.5, 1.5, len(mobiles))


_Change = Callable[[Model, Array], None]
_CHANGES: dict[str, _Change] = {"queues": _other_queues, "channels and weights": _other_channels}


class _History(NamedTuple):
    """[frame, cell, …]: all of each plan, and the part of it that is on the air."""

    planned: Array
    sent: Array


def _leak(prepared: Prepared, given: Policy | None) -> str:
    """The first plan that changes too soon, in words."""
    model, usual = _run(prepared, given)
    for site in _SITES[: prepared.network.site_count]:
        here = model.links.site == site
        for what, change in _CHANGES.items():
            _, other = _run(prepared, given, site, change)
            changed = (usual.planned != other.planned).any(-1) & ~here
            changed[_news_frame(model, site, usual, other) :] = False
            if changed.any():
                if not np.array_equal(usual.planned, _run(prepared, given)[1].planned):
                    raise PolicyError("two runs of one world gave other plans.")
                frame, cell = np.argwhere(changed)[0]
                return (
                    f"cell {cell}'s plan changed with the {what} at site {site}, before a message "
                    f"or a measurement could tell of them (frame {frame})"
                )
    return ""


def _news_frame(model: Model, site: int, usual: _History, other: _History) -> int:
    """The first frame in which any other site may know of the difference."""
    here, members = model.links.site == site, model.association.members
    first: float = len(usual.planned)
    if model.policy.cooperates:
        links = model.links.state
        usable = (model.links.ends[:, 0] == site) & (links.capacity > 0)
        first = min(first, _NEWS_FRAME + np.floor(links.latency[usable]).min(initial=np.inf))
    heard = (
        model.scenario.layout.kind != "gains"
        or here[members.links[~here[members.links[:, 0]]]].any()
    )
    on_air = np.flatnonzero((usual.sent != other.sent)[:, here].any((1, 2)))
    return int(min(first, on_air[0] + 1) if heard and len(on_air) else first)


def _run(
    prepared: Prepared, given: Policy | None, site: int = 0, change: _Change | None = None
) -> tuple[Model, _History]:
    planned, sent = [], []
    with closing(Threads(1)) as threads:
        model = Model(prepared, copy.deepcopy(given), threads)
        messages = model.policy.cooperates and model.links.state.capacity.any()
        unheard = prepared.scenario.layout.kind == "gains"
        for frame in range(_LONG_FRAMES if unheard and not messages else _FRAMES):
            if change and frame == _NEWS_FRAME:
                change(model, np.flatnonzero(model.links.site[model.mobility.serving] == site))
            plan = model.step(frame).arrays
            sending = np.stack([plan.power, plan.help], -1)[..., None] > 0
            precoders = plan.formats[..., PRECODER:] * sending
            beams = (beam.reshape(len(beam), -1) for beam in (plan.beam, plan.help_beam, precoders))
            sent.append(np.hstack([plan.power, plan.help, *beams]))
            planned.append(np.hstack([sent[-1], plan.mobile, plan.partner]))
    return model, _History(np.array(planned), np.array(sent))
