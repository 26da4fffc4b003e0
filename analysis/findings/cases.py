"""The cases: four shipped scenarios, each with one thing changed at a time."""

import math
from typing import Any, NamedTuple

import cellsim
from analysis.policy_gains import COARSE
from cellsim import Scenario
from cellsim.engine.recording.convergence import LEAST_FILES

LIGHT = 0.4
"""Of a scenario's own traffic."""


class Network(NamedTuple):
    """A shipped scenario, and how it is varied.

    Attributes:
        busy: the share of its traffic that counts as busy.
        antennas: the other number of receive antennas.
        links: the table of the backhaul links that are varied.
        thin_mbps: a capacity that binds.
        measured_s: at the busy load and at the light one.
        seeds: fewer where a run costs more and varies less.
    """

    name: str
    busy: float
    antennas: int
    links: str
    thin_mbps: float
    warmup_s: float
    measured_s: tuple[float, float]
    seeds: int


NETWORKS = (
    # At 0.8 of its traffic, lte-macro fills about as many blocks as nr-macro does.
    Network("lte-macro", 0.8, 4, "backhaul", 1, 2.0, (9, 12), 5),
    Network("nr-macro", 1.0, 2, "backhaul", 1, 0.6, (2.4, 3.4), 4),
    Network("hetnet", 1.0, 2, "layout.small_cells.0", 100, 0.6, (3, 3), 3),
    Network("rural", 1.0, 2, "backhaul", 1, 2.0, (12, 12), 5),
)


class Case(NamedTuple):
    """A network at one load, with one kind of handset and backhaul."""

    network: Network
    light: bool = False
    other_antennas: bool = False
    latency_ms: float = 5
    thin: bool = False

    @property
    def label(self) -> str:
        """All but the network, in words."""
        parts = ["light" if self.light else "busy", f"{self.latency_ms:g} ms"]
        parts += [f"{self.network.thin_mbps:g} Mb/s"] * self.thin
        return ", ".join(parts + [f"{self.network.antennas} antennas"] * self.other_antennas)

    @property
    def folder(self) -> str:
        """Where its runs are kept."""
        return f"{self.network.name}/{self.label.replace(', ', '-').replace(' ', '')}".replace(
            "Mb/s", "Mbps"
        )

    def scenario(self, converged: bool = False) -> Scenario:
        """With `converged`, it lasts until each mobile has had `LEAST_FILES`."""
        network = self.network
        settings: dict[str, Any] = {
            "traffic.load": LIGHT if self.light else network.busy,
            f"{network.links}.latency_ms": self.latency_ms,
            f"{network.links}.capacity_mbps": network.thin_mbps if self.thin else math.inf,
        }
        shipped, measured_s = cellsim.load(network.name), network.measured_s[self.light]
        if self.other_antennas:
            settings["radio.rx_antennas"] = network.antennas
            settings["radio.max_layers"] = min(shipped.radio.max_layers, network.antennas)
        if converged:
            files_per_s = shipped.traffic.files_per_s_per_cell * settings["traffic.load"]
            measured_s = math.ceil(LEAST_FILES * shipped.mobiles.per_cell / files_per_s)
        times = {"warmup_s": network.warmup_s, "duration_s": network.warmup_s + measured_s}
        return cellsim.load(shipped, COARSE | settings | times)


def cases_of(network: Network) -> list[Case]:
    """From the best backhaul to the worst, and then the load and the handset."""
    return [
        Case(network, latency_ms=0),
        Case(network),
        Case(network, thin=True),
        Case(network, light=True),
        Case(network, light=True, other_antennas=True),
    ]
