"""Fill the cache of kernels ahead of the runs that need them."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import closing, suppress
from typing import Any

from cellsim.engine.compile_ahead import helpers_for
from cellsim.engine.rehearsal import first_frames
from cellsim.errors import InputError
from cellsim.policies import registry
from cellsim.scenario import Scenario, load
from cellsim.scenario.overrides import flattened
from cellsim.scenario.rules import stages

_FRAMES = 60
# A small network in which all that can happen does so soon: late messages, grants, and full links.
_BUSY = {
    "layout.rings": 1,
    "mobiles.per_cell": 4,
    "mobiles.speed_kmh": 30,
    "radio.resource_blocks": 16,
    "traffic.kind": "ftp3",
    "traffic.files_per_s_per_cell": 200,
    "traffic.file_mb": 0.01,
    "backhaul.capacity_mbps": 3,
    "backhaul.report_bits": 0.1,
    "backhaul.latency_ms": 1,
}
_BACKHAULS = (
    {"backhaul.latency_ms": 1},
    {"backhaul.latency_ms": 0},
    {"backhaul.capacity_mbps": 30},
)
# The keys that choose a scenario's kernels, and those that they are checked against.
_DECIDING = (
    *("radio.link", "radio.fading", "radio.fading_method", "radio.csi_delay_ms", "radio.precoding"),
    *("radio.tx_antennas", "radio.rx_antennas", "radio.max_layers", "radio.receiver", "csi.kind"),
    *("policy.power", "policy.matching", "policy.share_messages", "backhaul.user_traffic"),
)
_MODELS: tuple[dict[str, Any], ...] = (
    {"radio.link": "cqi", "radio.csi_delay_ms": 4, "backhaul.latency_ms": 0},
    {"backhaul.user_traffic": True, "backhaul.capacity_mbps": 30},
    {"radio.tx_antennas": 2},
    {"policy.power": "waterfill"},
    {"policy.power": "dual"},
    {"radio.fading": "cluster"},
    {"radio.rx_antennas": 2, "radio.link": "cqi", "csi.kind": "reported"},
)


def like_any_run() -> list[Scenario]:
    """Small scenarios that between them call every kernel that a run can."""
    return [each for model in _MODELS for each in _small(model, registry.BUILT_IN)]


def like(scenario: Scenario) -> list[Scenario]:
    """Those that call what this one can, however late in its run."""
    small = []
    for stage in stages(scenario):
        model = {
            key: value for key, value in flattened(stage.model_dump()).items() if key in _DECIDING
        }
        own = stage.policy.name
        policies = [own] if own in registry.BUILT_IN else ["network-aware", "noncoherent", "none"]
        for backhaul in _BACKHAULS:
            small += [each for each in _small(model | backhaul, policies) if each not in small]
    return small


def _small(model: dict[str, Any], policies: Iterable[str]) -> list[Scenario]:
    """Under each of the policies that fits."""
    fitting = []
    for name in policies:
        scenario = load({}, _BUSY | model | {"policy.name": name})
        with suppress(InputError):
            registry.create(scenario)
            fitting.append(scenario)
    return fitting


def precompile(small: Sequence[Scenario], progress: Callable[[int, int], None]) -> None:
    """Run their first frames."""
    with closing(helpers_for(lambda: small)):
        for done, scenario in enumerate(small):
            progress(done, len(small))
            first_frames(scenario, _FRAMES)
    progress(len(small), len(small))
