"""The network: its cells, who may cooperate, and the backhaul."""

from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import networkx as nx
import numpy as np
import pandas as pd

from cellsim.array_types import Floats, Ints
from cellsim.errors import InputError
from cellsim.inputs.patterns import Pattern
from cellsim.inputs.projection import Projection
from cellsim.inputs.remarks import Remarks
from cellsim.inputs.sites.reading import Sites
from cellsim.network.area import Area
from cellsim.network.identity import cell_keys
from cellsim.network.nodes import Nodes
from cellsim.point_search import KDTree
from cellsim.scenario.layout import SmallCells
from cellsim.scenario.operation import Event, Link
from cellsim.scenario.section import Site

CELL_COLUMNS = (
    *("cell", "site", "name", "x_m", "y_m", "lat", "lon"),
    *("azimuth_deg", "height_m", "tilt_deg", "power_dbm"),
)
OWN_COLUMNS = (
    "site_id",
    "model",
    "vertical_elements",
    "bias_db",
    "macro_site",
    "beamwidth_deg",
    "pattern",
)
"""Those that the table of cells has only if some cell has a value."""


class Footprint(NamedTuple):
    """The macro cells among which mobiles and small cells are dropped, and their sites' keys."""

    cells: pd.DataFrame
    site_keys: Ints
    area: Area


class MeasuredPoints(NamedTuple):
    """What is heard at the points of a radio map.

    Attributes:
        cells, snr: [point, link], strongest first, and padded with −1 and 0.
        rest: [point], the SNR of any further cells together.
        reach_m: how far from a point its levels are trusted.
    """

    tree: KDTree
    cells: Ints
    snr: Floats
    rest: Floats
    reach_m: float


@dataclass
class Network:
    """What a layout comes to. Make one with `build_network`.

    Attributes:
        cells: a row per cell. The azimuth is NaN for an omnidirectional one.
        graph: on the cells. An edge joins two that may cooperate.
        backhaul: on the `nodes`. A link has `wraps`, and where it has values of its own,
            `capacity_mbps`, `reverse_capacity_mbps` (from the higher node) or `latency_ms`.
        gateways: the nodes at which user traffic enters; none without user traffic.
        identifiers: [site], those of a site list.
        area: where mobiles may be; None for a `gains` layout.
        projection: between degrees and metres, for a site list in degrees.
        snr_db: [mobile, cell], for a `gains` layout.
        serving: [mobile], for a `gains` layout.
        keys: see `site_keys`. None where those are the sites' numbers.
        reference: the footprint of the scenario's `reference`.
        small_links: each small site's macro site, its own number, and its group.
        cell_names: [cell], those that a site list or a file of gains gives it.
        mechanical_tilts: by cell, where the tilt of a pattern is to be added.
        patterns: antenna patterns, and beamwidths other than the element's own.
        pattern_of: [cell], an index into `patterns`, or −1.
        measured: the points of `radio.map`.
    """

    cells: pd.DataFrame
    graph: nx.Graph
    backhaul: nx.Graph = field(default_factory=nx.Graph)
    area: Area | None = None
    projection: Any = None
    snr_db: Floats | None = None
    serving: Ints | None = None
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    gateways: list[int] = field(default_factory=list)
    identifiers: list[list[str]] = field(default_factory=list)
    keys: Ints | None = None
    reference: Footprint | None = None
    small_links: list[tuple[int, int, SmallCells]] = field(default_factory=list)
    cell_names: list[set[str]] = field(default_factory=list)
    mechanical_tilts: dict[int, float] = field(default_factory=dict)
    patterns: list[Pattern | float] = field(default_factory=list)
    pattern_of: Ints | None = None
    measured: MeasuredPoints | None = None

    def take_remarks(self, path: Path, remarks: Remarks | Sites) -> None:
        """Those on one of its files."""
        self.notes += [f"{path.name}: {text}" for text in remarks.notes]
        self.warnings += [f"{path.name}: {text}" for text in remarks.warnings]

    def take_details(
        self, first: int, given: pd.DataFrame, details: pd.DataFrame, has_usual_tilt: bool
    ) -> None:
        """What a layout says of the cells from `first` on, beside their table.

        Args:
            given: those cells, with NaN where they have no value.
            details: as a site list has them, or empty.
        """
        tilt_deg = given["tilt_deg"].to_numpy(float)
        mechanical = np.asarray(details.get("is_mechanical", False), bool) | (
            np.isnan(tilt_deg) & (not has_usual_tilt)
        )
        self.mechanical_tilts |= {
            first + int(at): float(np.nan_to_num(tilt_deg[at])) for at in np.flatnonzero(mechanical)
        }
        if len(details):
            self.cell_names += [set() for _ in range(first - len(self.cell_names))]
            self.cell_names += [
                labels | {f"pci {pci}" for pci in pcis}
                for labels, pcis in zip(details["labels"], details["pcis"], strict=True)
            ]

    @property
    def site_keys(self) -> Ints:
        """[site]: what decides its shadowing and line of sight."""
        return np.arange(self.site_count) if self.keys is None else self.keys

    @property
    def cell_keys(self) -> Ints:
        """[cell]: what decides its fading."""
        return cell_keys(self.cells, self.site_keys)

    @property
    def node_ranks(self) -> Ints:
        """[node]: sites by their keys, then routers. It breaks the ties between routes."""
        ranks = self.site_keys.argsort().argsort()
        return np.concatenate([ranks, np.arange(len(ranks), len(self.nodes))])

    @property
    def macro_sites(self) -> int:
        """How many sites come before the small ones."""
        return self.site_count - len(self.small_links)

    @property
    def footprint(self) -> Footprint:
        """The reference's, or else the network's own. It needs positions."""
        assert self.area
        sites = self.macro_sites
        macros = self.cells[self.cells["site"] < sites] if self.small_links else self.cells
        return self.reference or Footprint(macros, self.site_keys[:sites], self.area)

    @property
    def nominal_cells(self) -> int:
        """The count that `mobiles.per_cell` and `traffic.files_per_s_per_cell` multiply."""
        return len(self.footprint.cells if self.area else self.cells)

    @property
    def bias(self) -> Floats:
        """[cell]: the factor on its signal when a mobile chooses its cell."""
        bias_db = np.asarray(self.cells.get("bias_db", np.zeros(len(self.cells))), float)
        return 10 ** (np.nan_to_num(bias_db) / 10)

    def part(self, cells: pd.DataFrame) -> "Network":
        """Some cells alone, with their numbers. They and their sites are sorted by their keys."""
        if self.keys is None and cells is self.cells:
            return self
        cells = cells.iloc[self.cell_keys[cells["cell"].to_numpy()].argsort()]
        keys, site = np.unique(self.site_keys[cells["site"]], return_inverse=True)
        own = cells.assign(site=site).reset_index(drop=True)
        return Network(
            own,
            nx.Graph(),
            area=self.area,
            keys=keys,
            patterns=self.patterns,
            pattern_of=self.pattern_of,
        )

    @cached_property
    def nodes(self) -> Nodes:
        """The sites and routers, by number and by identifier."""
        return Nodes(self.cells, self.identifiers)

    @property
    def site_count(self) -> int:
        """The number of sites."""
        return int(self.cells["site"].to_numpy().max()) + 1

    @property
    def site_xy(self) -> Floats:
        """[site, 2]: the positions, in metres."""
        return site_positions(self.cells)

    @property
    def outline(self) -> list[Floats]:
        """Closed rings of [point, 2] around the covered area; none for a `gains` layout."""
        return self.area.outline if self.area else []

    def check_event(self, event: Event) -> Event:
        """Refuse one that names what does not exist. Gives it with numbers for all its sites."""
        place = f"The event at {event.at_s:g} s"
        for key in ("fail_cells", "restore_cells"):
            for cell in getattr(event, key):
                check_number(f"{place}, {key}", "cell", cell, len(self.cells))
        found: dict[str, list[Any]] = {
            "links": [self.check_link(f"{place}, links", link) for link in event.links]
        }
        for key in ("fail_links", "restore_links"):
            found[key] = [self.link_ends(f"{place}, {key}", *ends) for ends in getattr(event, key)]
        for key in ("fail_sites", "restore_sites"):
            found[key] = [self.node(f"{place}, {key}", site) for site in getattr(event, key)]
        return event.model_copy(update=found)

    def node(self, place: str, given: Site) -> int:
        """The number of a site or router. Warns of a number that is another site's identifier."""
        node = self.nodes.number(place, given)
        if self.nodes.has_identifiers and self.nodes.named(str(given)) - {node}:
            doubt = (
                f"{place}: {given} is taken for the site of that number, whose identifier is "
                f'{self.nodes.label(node)}. For the identifier {given}, write "{given}".'
            )
            self.warnings += [doubt] * (doubt not in self.warnings)
        return node

    def check_link(self, place: str, link: Link) -> Link:
        """Refuse a link that does not exist. Gives it with numbers for its ends."""
        source, target = self.link_ends(place, link.source, link.target)
        return link.model_copy(update={"source": source, "target": target})

    def link_ends(self, place: str, source: Site, target: Site) -> list[int]:
        """The numbers of the two ends of a link that exists."""
        one, other = self.node(place, source), self.node(place, target)
        if not self.backhaul.has_edge(one, other):
            linked = ", ".join(map(self.nodes.label, sorted(self.backhaul[one])[:20])) or "no other"
            raise InputError(
                f"{place}: there is no link between sites {source} and {target}. "
                f"Site {source} is linked to {linked}."
            )
        return [one, other]


def site_positions(cells: pd.DataFrame) -> Floats:
    """[site, 2]: the middle of each site's cells."""
    return np.array(cells.groupby("site")[["x_m", "y_m"]].median(), float)


def reprojected(cells: pd.DataFrame, projection: Projection | None) -> pd.DataFrame:
    """Cells that are given in degrees, on this plane."""
    if projection is None:
        return cells
    x_m, y_m = projection.to_metres(cells["lat"], cells["lon"])
    return cells.assign(x_m=x_m, y_m=y_m)


def check_number(place: str, thing: str, number: int, count: int) -> None:
    """Refuse the number of a cell or a site that does not exist."""
    if number >= count:
        raise InputError(f"{place}: there is no {thing} {number}. They run from 0 to {count - 1}.")
