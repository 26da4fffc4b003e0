"""A run's results, fresh or read back from a folder."""

import os
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd
import pyarrow as pa

from cellsim.errors import InputError
from cellsim.inputs.projection import Projection
from cellsim.inputs.spreadsheet import escaped, write_csv
from cellsim.results import folders, migrations, soundness
from cellsim.results.columns import ON_REQUEST, TRACES
from cellsim.results.headline import headline
from cellsim.results.nodes import node_table, with_identifiers
from cellsim.results.per_cell import cell_table
from cellsim.results.traces import empty_trace
from cellsim.scenario import Scenario
from cellsim.words import html_table

# pandas takes as long for a few rows as for this many, so small parts are read together.
_JOINED_ROWS = 100_000
_NOT_MEASURES = ("cell", "site", "name", "site_id", "model", "pattern")


@dataclass(eq=False, repr=False)
class Result:
    """Each trace is read when it is first used.

    Attributes:
        summary: summary.json. Empty for a run that was killed.
        run: run.json: versions, timings, and whether the run finished.
        per_mobile: a row per mobile: where it began, and its sums after the warm-up.
        folder: None for a run in memory.
    """

    scenario: Scenario
    summary: dict[str, Any]
    run: dict[str, Any]
    per_mobile: pd.DataFrame
    _network: dict[str, Any]
    folder: Path | None = None
    _parts: dict[str, list[pa.Table]] = field(default_factory=dict)

    @property
    def finished(self) -> bool:
        """False if the run stopped before its last frame."""
        return bool(self.run["finished"])

    @cached_property
    def mobiles(self) -> pd.DataFrame:
        """A row per interval and mobile."""
        return self._trace("mobiles")

    @cached_property
    def cells(self) -> pd.DataFrame:
        """A row per interval and cell."""
        return self._trace("cells")

    @cached_property
    def links(self) -> pd.DataFrame:
        """A row per interval, link and direction, with its ends' identifiers if there are any."""
        return with_identifiers(self._trace("links"), self.nodes["site_id"])

    @cached_property
    def files(self) -> pd.DataFrame:
        """A row per file."""
        return self._trace("files")

    @cached_property
    def decisions(self) -> pd.DataFrame:
        """A row per frame, cell and block that is in use."""
        return self._trace("decisions")

    @cached_property
    def positions(self) -> pd.DataFrame:
        """A row per interval and mobile that is present, with its RSRP and SINR."""
        return self._trace("positions")

    @cached_property
    def per_cell(self) -> pd.DataFrame:
        """A row per cell: its load after the warm-up, and figures of its first mobiles."""
        return cell_table(self.scenario, self.layout, self.per_mobile, self.parts("cells"))

    @property
    def projection(self) -> Projection | None:
        """Between degrees and the run's metres; None unless the sites were given in degrees."""
        origin = self._network["origin"]
        return Projection(*origin) if origin else None

    @cached_property
    def layout(self) -> pd.DataFrame:
        """A row per cell: its site, position and antenna."""
        cells = pd.DataFrame(self._network["cells"])
        return cells.astype(dict.fromkeys(cells.columns.difference(_NOT_MEASURES), float))

    @cached_property
    def nodes(self) -> pd.DataFrame:
        """A row per site and then per router, by the numbers that `links` has."""
        routers, gateways = (self._network.get(key, []) for key in ("routers", "gateways"))
        return node_table(self.layout, routers, gateways)

    @cached_property
    def graph(self) -> nx.Graph:
        """The cell graph, with the columns of `layout` that are known on its nodes."""
        graph = nx.Graph()
        for cell, row in self.layout.set_index("cell").to_dict("index").items():
            graph.add_node(cell, **{key: value for key, value in row.items() if pd.notna(value)})
        graph.add_edges_from(self._network["edges"])
        return graph

    @cached_property
    def backhaul_graph(self) -> nx.Graph:
        """The `nodes` and their links. A link's `wraps` is True if it crosses the wraparound."""
        graph = nx.empty_graph(len(self.nodes))
        graph.add_edges_from((a, b, {"wraps": wraps}) for a, b, wraps in self._network["links"])
        return graph

    @property
    def failures(self) -> list[dict[str, Any]]:
        """For each event that failed sites, its `at_s` and their numbers as `sites`."""
        return self.summary.get("failures", [])

    @property
    def outline(self) -> list[np.ndarray]:
        """Closed rings of [point, 2] around the covered area, in metres."""
        return [np.array(ring) for ring in self._network["outline"]]

    def parts(self, name: str, columns: list[str] | None = None) -> Iterator[pd.DataFrame]:
        """A trace piece by piece, for one that is too large for memory. No interval is split."""
        waiting: list[pa.Table] = []
        for table in self._tables(name, columns):
            if sum(map(len, waiting)) + len(table) > _JOINED_ROWS and waiting:
                yield pa.concat_tables(waiting).to_pandas()
                waiting = []
            waiting.append(table)
        if waiting:
            yield pa.concat_tables(waiting).to_pandas()

    def to_csv(self, folder: str | os.PathLike[str]) -> list[Path]:
        """Write each trace, `per_mobile`, `per_cell` and `layout` into an empty or new folder."""
        folder = Path(folder)
        writers = {name: partial(self._write_trace, name) for name in trace_names(self.scenario)}
        named = ["nodes"] * any(self.nodes["site_id"])
        for name in ("per_mobile", "per_cell", "layout", *named):
            writers[name] = partial(write_csv, getattr(self, name))
        with folders.all_or_nothing(folder):
            for name, write in writers.items():
                folders.write_whole(folder / f"{name}.csv", write)
        return sorted(folder.glob("*.csv"))

    def _write_trace(self, name: str, path: Path) -> None:
        with path.open("w", encoding="utf-8", errors="replace", newline="") as file:
            identifiers = self.nodes["site_id"].map(escaped) if name == "links" else []
            header = with_identifiers(empty_trace(name).to_pandas(), identifiers)
            file.write(",".join(header) + "\n")
            for part in self.parts(name):
                rows = with_identifiers(part, identifiers)
                rows.to_csv(file, header=False, index=False, lineterminator="\n")

    def _trace(self, name: str) -> pd.DataFrame:
        return pa.concat_tables([empty_trace(name), *self._tables(name, None)]).to_pandas()

    def _tables(self, name: str, columns: list[str] | None) -> Iterator[pa.Table]:
        if name not in TRACES:
            raise InputError(f"There is no trace {name!r}. There are: {', '.join(TRACES)}.")
        if name not in trace_names(self.scenario):
            raise InputError(f"This run kept no {name}. Run it with traces.{name} = true.")
        if self.folder is None:
            for table in self._parts.get(name, []):
                yield table.select(columns or table.column_names)
            return
        version = self.run["format_version"]
        stored = migrations.stored_columns(name, version)
        for path in soundness.all_parts(self.folder, name, self.run["parts"].get(name, 0)):
            if len(stored) == len(TRACES[name]):
                yield soundness.read_table(path, stored, columns)
            else:
                table = migrations.upgrade_trace(name, soundness.read_table(path, stored), version)
                yield table.select(columns or table.column_names)

    def __repr__(self) -> str:
        rows = [f"  {label}: {value}" for label, value in headline(self.summary)]
        return "\n".join([self.title, *rows])

    def _repr_html_(self) -> str:
        return html_table(self.title, headline(self.summary))

    @property
    def title(self) -> str:
        """The scenario, the policy and the seed."""
        scenario, state = self.scenario, "" if self.finished else " (unfinished)"
        return f"{scenario.name} under {scenario.policy.name}, seed {scenario.seed}{state}"


def trace_names(scenario: Scenario) -> list[str]:
    """The traces that a run of this scenario keeps."""
    return [name for name in TRACES if name not in ON_REQUEST or getattr(scenario.traces, name)]
