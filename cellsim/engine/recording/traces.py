"""The counters as trace rows, an interval at a time."""

import numpy as np

from cellsim.compiled.arrays import Array
from cellsim.engine.counters import CellCounts, LinkCounts, MobileCounts
from cellsim.engine.frame_loop import Model
from cellsim.engine.mac.traffic import File
from cellsim.policies import Plan
from cellsim.results.columns import LIMITED, MODES
from cellsim.results.traces import Columns, Traces
from cellsim.scenario.timing import trace_frames


class Recorder:
    """Gauges, such as a mobile's cell or a queue, are those at the interval's end."""

    def __init__(self, model: Model, traces: Traces) -> None:
        self._model, self._traces, scenario = model, traces, model.scenario
        self._interval = trace_frames(scenario)
        self._frame_s, self._decisions = scenario.frame_s, scenario.traces.decisions
        self._mobiles = np.arange(len(model.queues.queued), dtype=np.int32)
        self._cells = np.arange(len(model.links.site), dtype=np.int32)
        self._capacity_sum = np.zeros(len(model.links.ends))
        self._start = self._capacity_since = 0

    def add(self, frame: int, plan: Plan) -> None:
        """Take note of a frame that has run."""
        if self._decisions:
            self._traces.add("decisions", self._decision_rows(frame, plan))
        if (frame + 1) % self._interval == 0:
            self.close_interval(frame + 1)

    def sum_capacity(self, frame: int) -> None:
        """Add up the links' capacity as far as this frame. Call it before that changes."""
        if frame > self._capacity_since:
            self._capacity_sum += self._model.links.capacity_mbps * (frame - self._capacity_since)
            self._capacity_since = frame

    def close_interval(self, frame: int) -> None:
        """Write the rows of the frames before this one."""
        if frame == self._start:
            return
        self.sum_capacity(frame)
        counters, ended = self._model.counters, self._model.traffic.ended
        frames = frame - self._start
        mobiles = self._mobile_rows(counters.mobiles.close_interval())
        tables = {
            "mobiles": mobiles,
            "cells": self._cell_rows(counters.cells.close_interval(), mobiles, frames),
            "links": self._link_rows(counters.links.close_interval(), frames),
        }
        if self._model.scenario.traces.positions:
            tables["positions"] = self._position_rows()
        times = {"time_s": self._time_s(self._start), "span_s": self._time_s(frames)}
        for name, rows in tables.items():
            self._traces.add(name, times | rows)
        self.add_files(ended)
        ended.clear()
        self._start, self._capacity_sum[:] = frame, 0
        self._traces.save_if_due()

    def add_files(self, files: list[File]) -> None:
        """Write a row for each file."""
        if files:
            columns = map(np.array, zip(*files, strict=True))
            self._traces.add("files", dict(zip(File._fields, columns, strict=True)))

    def _time_s(self, frame: int) -> float:
        return round(frame * self._frame_s, 12)

    def _mobile_rows(self, counts: MobileCounts) -> Columns:
        mobility, queued = self._model.mobility, self._model.queues.queued
        return {
            "mobile": self._mobiles,
            "cell": np.where(mobility.present, mobility.serving, -1),
            "delivered_bits": counts.delivered_bits,
            "arrived_bits": counts.arrived_bits,
            "dropped_bits": counts.dropped_bits,
            "queued_bits": np.where(queued < np.inf, queued, 0),
            "waiting_s": counts.waiting * self._frame_s,
        }

    def _position_rows(self) -> Columns:
        mobility = self._model.mobility
        (x_m, y_m), serving = mobility.snapshot.xy.T, mobility.serving
        columns = {"mobile": self._mobiles, "cell": serving, "x_m": x_m, "y_m": y_m}
        columns |= mobility.coverage.levels(self._model.scenario, serving)
        return {name: values[mobility.present] for name, values in columns.items()}

    def _cell_rows(self, counts: CellCounts, mobiles: Columns, frames: int) -> Columns:
        serving, cells = self._model.mobility.serving, len(self._cells)
        blocks = frames * self._model.scenario.radio.resource_blocks
        return {
            "cell": self._cells,
            "mobiles": np.bincount(serving[self._model.mobility.present], minlength=cells),
            "delivered_bits": counts.delivered_bits,
            "arrived_bits": np.bincount(serving, mobiles["arrived_bits"], cells),
            "queued_bits": np.bincount(serving, mobiles["queued_bits"], cells),
            "block_use": counts.used_blocks / blocks,
            "power_use": counts.power / blocks,
            "refused_blocks": counts.refused_blocks,
            "closed_blocks": counts.closed_blocks,
            **{f"{mode}_blocks": getattr(counts, mode) for mode in MODES},
        }

    def _link_rows(self, counts: LinkCounts, frames: int) -> Columns:
        links, frame_ms = self._model.links, self._frame_s * 1000
        carried = counts.carried_bits
        return {
            "source": links.ends[:, 0],
            "target": links.ends[:, 1],
            "data_bits": counts.data_bits,
            "control_bits": counts.control_bits,
            "handover_bits": counts.handover_bits,
            "refused_bits": counts.refused_bits,
            "queued_bits": links.state.queued * links.state.with_headers,
            "delay_ms": counts.delay_bit_frames * frame_ms / np.where(carried > 0, carried, np.nan),
            "capacity_mbps": self._capacity_sum / frames,
            "user_bits": counts.user_bits,
            **{
                f"{load}_limited_s": getattr(counts, f"{load}_limited") * self._frame_s
                for load in LIMITED
            },
        }

    def _decision_rows(self, frame: int, plan: Plan) -> Columns:
        air, granted = self._model.air, self._model.scheduler.schedule.granted
        cell, block = np.nonzero((plan.mobile >= 0) | (plan.partner >= 0))
        mobile, partner = plan.mobile[cell, block], plan.partner[cell, block]
        serves, helps = mobile >= 0, plan.help[cell, block] > 0

        def served(values: Array) -> Array:
            return np.where(serves, values[cell, block], 0)

        sinr, layers = air.sinr_and_layers()
        return {
            "time_s": self._time_s(frame),
            "frame": frame,
            "cell": cell,
            "block": block,
            "mobile": mobile,
            "power": plan.power[cell, block],
            "partner": partner,
            "help_power": plan.help[cell, block],
            "ahead": granted[cell, block],
            "sinr": served(sinr),
            "rate": served(air.rates.own + air.rates.extra),
            "shared_rate": served(air.rates.shared),
            "help_rate": np.where(helps, air.rates.extra[partner, block], 0),
            "layers": served(layers),
        }
