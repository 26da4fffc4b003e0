"""A run's figures and totals, from its counters."""

from typing import Any

import numpy as np
import pandas as pd

from cellsim.engine.frame_loop import Model
from cellsim.engine.mac.traffic import File
from cellsim.engine.preparation import Prepared
from cellsim.engine.recording.convergence import Convergence
from cellsim.engine.recording.file_figures import FileFigures
from cellsim.engine.recording.overload import Overload
from cellsim.engine.recording.run_warnings import run_warnings
from cellsim.inputs.remarks import listed
from cellsim.results.bottlenecks import bottleneck_sentences
from cellsim.results.columns import FORMAT_VERSION, LIMITED, MODES
from cellsim.results.metrics import jain_index, throughput_figures
from cellsim.words import counted

_PATIENCE_S = 0.1


class Summariser:
    """Keeps the little that the counters do not: the files that ended, and marks in time."""

    def __init__(self, prepared: Prepared, model: Model) -> None:
        self._prepared, self._model, scenario = prepared, model, prepared.scenario
        self.warmup = scenario.frames_in(scenario.warmup_s)
        self.half_way = (self.warmup + scenario.frames) // 2
        self._overload = Overload(model)
        self._convergence = Convergence(prepared, model, self.warmup)
        self._files = FileFigures()

    def before(self, frame: int) -> None:
        """Take the marks that are due before this frame."""
        counters = self._model.counters
        if frame == self.warmup:
            for tally in (counters.mobiles, counters.cells, counters.links):
                tally.end_warmup()
        if frame == self.half_way:
            self._overload.mark()
        if frame in self._convergence.marks:
            self._convergence.sample()

    def add_file(self, file: File) -> None:
        """Count a file that has ended."""
        if self._counts(file):
            self._files.add(file)

    def _counts(self, file: File) -> bool:
        warmup_s = self.warmup * self._prepared.scenario.frame_s
        return file.arrival_s >= warmup_s and self._prepared.population.counted[file.mobile]

    def per_mobile(self, frames: int) -> pd.DataFrame:
        """Where each mobile began, and its sums after the warm-up."""
        counts, frame_s = self._model.counters.mobiles.measured(), self._prepared.scenario.frame_s
        after = float(frames > self.warmup)
        waiting_s = counts.waiting * frame_s * after
        # A file that comes in the last moments may not have had its turn. That is no outage.
        patience = min(self._prepared.scenario.frames_in(_PATIENCE_S), frames - self.warmup)
        told = (waiting_s > 0) & ((counts.delivered_bits > 0) | (counts.waiting >= patience))
        names = ["delivered_bits", "arrived_bits", "dropped_bits", "helped_bits"]
        names += ["handovers", "feedback_bits"]
        origins = self._model.origins
        columns = {
            "mobile": np.arange(len(told)),
            "cell": origins.cell,
            "x_m": origins.xy[:, 0],
            "y_m": origins.xy[:, 1],
            "edge": origins.edge,
            "counted": self._prepared.population.counted,
            "throughput_mbps": counts.delivered_bits / 1e6 / np.where(told, waiting_s, np.nan),
            "waiting_s": waiting_s,
        }
        sums = {name: getattr(counts, name) * after for name in names}
        return pd.DataFrame(columns | sums | origins.levels)

    def summary(self, frames: int) -> dict[str, Any]:
        """The figures of the frames so far. Those that cannot be told yet are None."""
        scenario, counters = self._prepared.scenario, self._model.counters
        measured_s = max(frames - self.warmup, 0) * scenario.frame_s
        mbps = 1 / (1e6 * measured_s) if measured_s else np.nan
        mobiles = self.per_mobile(frames).query("counted").dropna(subset="throughput_mbps")
        per_mobile, cells = counters.mobiles.measured(), counters.cells.measured()
        links = counters.links.measured()
        cell_blocks = scenario.radio.resource_blocks * len(cells.idle)
        blocks = (frames - self.warmup) * cell_blocks if measured_s else np.nan
        attempts = per_mobile.sent.sum() if measured_s else 0
        served, reported = (
            per_mobile.blocks.sum() if measured_s else 0,
            scenario.csi.kind != "ideal",
        )
        files = self._file_figures(frames)
        figures = {
            "format_version": FORMAT_VERSION,
            "name": scenario.name,
            "policy": scenario.policy.name,
            "seed": scenario.seed,
            "frames": frames,
            "measured_s": round(measured_s, 12),
            "cells": len(cells.idle),
            "sites": self._prepared.network.site_count,
            "mobiles": self._prepared.population.count,
            "counted_mobiles": len(mobiles),
            "edge_mobiles": int(mobiles["edge"].sum()),
            "throughput_mbps": throughput_figures(mobiles["throughput_mbps"]),
            "edge_throughput_mbps": throughput_figures(mobiles.query("edge")["throughput_mbps"]),
            "jain_index": jain_index(mobiles["throughput_mbps"]),
            "load_mbps": {
                "offered": per_mobile.arrived_bits.sum() * mbps,
                "served": per_mobile.delivered_bits.sum() * mbps,
                "dropped": per_mobile.dropped_bits.sum() * mbps,
            },
            "block_use": cells.used_blocks.sum() / blocks,
            "files": files,
            "backhaul_mbps": {
                "data": links.new_data_bits.sum() * mbps,
                "control": links.new_control_bits.sum() * mbps,
                "busiest_link": links.carried_bits.max(initial=0) * mbps,
                "user": links.new_user_bits.sum() * mbps,
            },
            "bottlenecks": (limits := self._bottlenecks(frames)),
            "failures": list(self._model.failures),
            "feedback_mbps": per_mobile.feedback_bits.sum() * mbps if reported else None,
            "mean_layers": per_mobile.layers.sum() / served if served else None,
            "refused_share": cells.refused_blocks.sum() / blocks,
            "mode_share": {mode: getattr(cells, mode).sum() / blocks for mode in MODES},
            "handovers": int(per_mobile.handovers.sum()) if measured_s else 0,
            "block_error_rate": per_mobile.failed.sum() / attempts if attempts else None,
            "notes": self._prepared.notes,
            "warnings": [
                *self._prepared.warnings,
                *self._model.mobility.propagation.warnings,
                *bottleneck_sentences(limits),
                *self._cut_off(),
                *self._findings(frames, mobiles, files),
            ],
        }
        return _plain(figures)

    def _bottlenecks(self, frames: int) -> list[dict[str, Any]]:
        """The directions that limited some load, with the shares of the time; the worst first."""
        if frames <= self.warmup:
            return []
        counts, label = self._model.counters.links.measured(), self._prepared.network.nodes.label
        limited = np.column_stack([getattr(counts, f"{load}_limited") for load in LIMITED])
        worst = np.argsort(-limited.max(1), kind="stable")[: np.count_nonzero(limited.max(1))]
        return [
            {"source": source, "target": target, "link": f"{label(source)} → {label(target)}"}
            | dict(zip(LIMITED, (limited[link] / (frames - self.warmup)).tolist(), strict=True))
            for link, (source, target) in zip(
                worst, self._model.links.ends[worst].tolist(), strict=True
            )
        ]

    def _cut_off(self) -> list[str]:
        users, nodes = self._model.backhaul.users, self._prepared.network.nodes
        if not (sites := np.flatnonzero(users.cut_off).tolist() if users else []):
            return []
        return [
            f"Events cut {counted(len(sites), 'site')} off from every gateway: "
            f"{listed([nodes.label(site) for site in sites])}. Their mobiles got nothing."
        ]

    def _file_figures(self, frames: int) -> dict[str, Any]:
        unfinished = [entry for entry in self._model.traffic.progress() if self._counts(entry[0])]
        return self._files.figures(
            unfinished, frames * self._prepared.scenario.frame_s, _PATIENCE_S
        )

    def _findings(self, frames: int, mobiles: pd.DataFrame, files: dict[str, Any]) -> list[str]:
        if frames <= self.warmup:
            return []
        findings = [*run_warnings(self._model, mobiles, files), *self._convergence.few_files()]
        if frames > self.half_way and (swamped := self._overload.places()):
            # No warm-up would let such a run settle.
            return [
                f"Queues keep growing in {swamped}: more is offered than can be served, so "
                "throughput and delay depend on duration_s. Lower traffic.load to have them "
                "settle, or look for mobiles with poor coverage.",
                *findings,
            ]
        return [*findings, *self._convergence.short_warmup()]


def _plain(value: Any) -> Any:
    """JSON has neither NumPy's types nor NaN."""
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, float):
        return None if np.isnan(value) else float(value)
    return value
