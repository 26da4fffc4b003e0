"""A run as SimPy processes, on its own clock or on a host's."""

import math
import os
import time
from collections.abc import Callable, Mapping
from functools import partial
from numbers import Integral, Real
from typing import Any

import pandas as pd
import simpy
from simpy.events import ProcessGenerator

from cellsim.compiled.arrays import Array
from cellsim.compiled.jit import compile_seconds
from cellsim.compiled.threads import Threads
from cellsim.cpu_cores import worker_count
from cellsim.engine.clock import Clock, Phase
from cellsim.engine.compile_ahead import compile_ahead
from cellsim.engine.frame_loop import Model
from cellsim.engine.mac.traffic import File
from cellsim.engine.preparation import prepare
from cellsim.engine.recording.summary import Summariser
from cellsim.engine.recording.traces import Recorder
from cellsim.errors import InputError
from cellsim.policies import Policy, registry
from cellsim.results.nodes import with_identifiers
from cellsim.results.result import Result
from cellsim.results.store import Store
from cellsim.scenario import load
from cellsim.scenario.loading import Source
from cellsim.scenario.messages import validated
from cellsim.scenario.operation import Event
from cellsim.scenario.overrides import expand_presets, flattened, plain
from cellsim.scenario.timing import event_frame, in_order

# With fewer mobile-blocks than this to a thread, handing out the work costs more than it saves.
_WORK_PER_THREAD = 100_000


class Simulation:
    """One run. It starts at the environment's present time, and never runs the clock itself.

    At the start of a frame, the host's own actions come first, then the scenario's events in the
    order of the file, then movement and handover, and then the frame.

    Args:
        scenario: a scenario, or what `cellsim.load` takes.
        env: a SimPy environment whose clock counts seconds. By default a new one.
        policy: an object to use in place of the scenario's policy.
        out: an empty or new folder for the results. Without it they stay in memory.
        threads: by default one, or for a large network up to one per core.

    Attributes:
        frame: how many frames have run.
        finished: an event that fires after the last frame, or after `close`.
        graph, backhaul_graph: the NetworkX graphs of the cells and of the sites.
    """

    def __init__(
        self,
        scenario: Source,
        env: simpy.Environment | None = None,
        *,
        policy: Policy | None = None,
        out: str | os.PathLike[str] | None = None,
        threads: int | None = None,
    ) -> None:
        self._prepared = prepared = prepare(registry.with_policy(load(scenario), policy), policy)
        self.scenario = scenario = prepared.scenario
        self.graph, self.backhaul_graph = prepared.network.graph, prepared.network.backhaul
        work = prepared.population.count * scenario.radio.resource_blocks
        self._threads = Threads(worker_count("threads", threads, work // _WORK_PER_THREAD))
        self.env = simpy.Environment() if env is None else env
        self._clock = Clock(self.env, scenario.frame_s, scenario.frames)
        self._helpers = compile_ahead(prepared)
        self._model = model = Model(prepared, policy, self._threads)
        self._summariser = Summariser(prepared, model)
        model.traffic.on_end = self._summariser.add_file
        self._store = Store(out, scenario, prepared.network, self._summariser.per_mobile(0))
        self._recorder = Recorder(model, self._store.traces)
        self.frame, self._host_events, self._closed = 0, 0, False
        self._loop_s = self._compile_s = 0.0
        self.finished = self.env.event()
        self._frame_done: simpy.Event | None = None
        self._replan = self.env.event()
        for process in (self._timeline, self._movement, self._frames):
            self.env.process(process())

    def _timeline(self) -> ProcessGenerator:
        scenario = self.scenario
        for event in in_order(scenario.events):
            frame = event_frame(scenario, event)
            if frame < scenario.frames:
                yield self._clock.at(frame, Phase.TIMELINE)
                if not self._closed:
                    self._apply(event)

    def _movement(self) -> ProcessGenerator:
        mobility = self._model.mobility
        while not self._closed:
            due = self._clock.at(min(mobility.next_frame, self.scenario.frames), Phase.MOVEMENT)
            yield due | self._replan
            if self._replan.triggered:  # An event may have started or ended a handover's timer.
                self._replan = self.env.event()
            elif mobility.next_frame <= self.frame and not self._closed:
                self._timed(self._model.move, self.frame)

    def _frames(self) -> ProcessGenerator:
        for frame in range(self.scenario.frames):
            yield self._clock.at(frame, Phase.FRAME)
            if self._closed:
                return
            self._timed(self._step, frame)
        self._timed(self._close, True)
        yield self._clock.at(self.frame, Phase.HOST)
        self.finished.succeed()

    def _step(self, frame: int) -> None:
        self._summariser.before(frame)
        plan = self._model.step(frame)
        self.frame = frame + 1
        self._recorder.add(frame, plan)
        if self._frame_done is not None:
            self._at_frame_end(self._frame_done, frame, frame)
            self._frame_done = None

    def _apply(self, event: Event) -> None:
        self._recorder.sum_capacity(self.frame)
        self._timed(partial(self._model.apply, event), self.frame)
        if not self._replan.triggered:
            self._replan.succeed()

    def _timed(self, work: Callable[[Any], None], argument: Any) -> None:
        started, compiled = time.perf_counter(), compile_seconds()
        work(argument)
        compiling = compile_seconds() - compiled
        self._compile_s += compiling
        self._loop_s += time.perf_counter() - started - compiling

    def _at_frame_end(self, event: simpy.Event, frame: int, value: Any) -> None:
        self._clock.at(frame + 1, Phase.HOST, value).callbacks.append(event.trigger)

    def next_frame(self) -> simpy.Event:
        """An event that fires when the next frame ends, with its number."""
        self._require_running()
        if self._frame_done is None:
            self._frame_done = self.env.event()
        return self._frame_done

    def offer(self, mobile: int, bits: float) -> simpy.Event:
        """Queue data for a mobile. The event gives True on delivery, or False if it is dropped."""
        self._require_running()
        count = self._prepared.population.count
        if self.scenario.traffic.kind == "full-buffer":
            raise InputError('A full buffer never reaches offered data. Set traffic.kind = "none".')
        if not (isinstance(mobile, Integral) and 0 <= mobile < count):
            raise InputError(f"There is no mobile {mobile!r}. They run from 0 to {count - 1}.")
        if not (isinstance(bits, Real) and 1 <= bits < math.inf):
            raise InputError(f"bits should be a finite number, at least 1, not {bits!r}.")
        event = self.env.event()

        def done(delivered: bool) -> None:
            self._at_frame_end(event, self.frame - (not delivered), delivered)

        frames = min(round(self._clock.elapsed_s / self.scenario.frame_s, 3), self.frame)
        if not self._closed:
            file = File(frames * self.scenario.frame_s, int(mobile), float(bits))
            self._model.traffic.add(file, done)
        return event

    def change(self, set: Mapping[str, Any] | None = None, **others: Any) -> None:
        """From the next frame on, do what an `[[events]]` entry with these keys would.

        The change joins the result's scenario as an event.
        """
        self._require_running()
        if "at_s" in others:
            raise InputError("change takes no at_s: it acts now. Wait with env.timeout first.")
        table = plain(others) | {"at_s": self._host_time_s(), "set": flattened(plain(set or {}))}
        expand_presets({"events": [table]})
        event = validated(Event, table)
        if self._closed or not event.model_copy(update={"label": ""}).describe():
            return
        self._apply(event)
        events = list(self.scenario.events)
        events.insert(self._host_events, event)
        self._host_events += 1
        self.scenario = self.scenario.model_copy(update={"events": events})

    def _host_time_s(self) -> float:
        """The time of a host's change. Run again, it must still precede this frame's own events."""
        scenario = self.scenario
        now_s = round(self.frame * scenario.frame_s, 12)
        earlier = (event.at_s for event in scenario.events if event.at_s < now_s)
        return min(
            (at_s for at_s in earlier if scenario.frames_in(at_s) == self.frame), default=now_s
        )

    def mobiles(self) -> pd.DataFrame:
        """Each mobile now: its cell, position and queue, and its sums from the first frame on."""
        mobility, totals = self._model.mobility, self._model.counters.mobiles.total()
        x_m, y_m = mobility.snapshot.xy.T
        columns = {"cell": mobility.serving, "present": mobility.present, "x_m": x_m, "y_m": y_m}
        columns["queued_bits"] = self._model.queues.queued
        sums = _sums(totals, "arrived_bits", "delivered_bits", "dropped_bits")
        return pd.DataFrame(columns | sums).rename_axis("mobile")

    def links(self) -> pd.DataFrame:
        """Each direction of each link now, and its sums from the first frame on."""
        links, frame_ms = self._model.links, self.scenario.frame_ms
        totals = self._model.counters.links.total()
        columns = {
            "source": links.ends[:, 0],
            "target": links.ends[:, 1],
            "capacity_mbps": links.capacity_mbps,
            "latency_ms": links.state.latency * frame_ms,
            "queued_bits": links.state.queued * links.state.with_headers,
        }
        sums = _sums(totals, "data_bits", "control_bits", "refused_bits", "user_bits")
        return with_identifiers(
            pd.DataFrame(columns | sums), self._prepared.network.nodes.identifiers
        )

    def summary(self) -> dict[str, Any]:
        """The figures of summary.json, over the frames so far."""
        return self._summariser.summary(self.frame)

    def result(self) -> Result:
        """The results so far. Before the end they are marked unfinished, and the run can go on."""
        if not self._closed:
            self._recorder.close_interval(self.frame)
            self._save(False)
        return self._store.result()

    def close(self) -> None:
        """Stop early: save what there is, marked unfinished, and free the folder."""
        if not self._closed:
            self.finished.succeed()
            self._close(False)

    def _close(self, finished: bool) -> None:
        self._closed = True
        try:
            self._recorder.close_interval(self.frame)
            self._recorder.add_files(self._model.traffic.unfinished())
            self._save(finished)
        finally:
            self._store.release()
            self._threads.close()
            self._helpers.close()

    def _save(self, finished: bool) -> None:
        started = time.perf_counter()
        self._store.traces.save()
        loop_s = self._loop_s + time.perf_counter() - started
        timings = {"loop_s": loop_s, "compile_s": self._compile_s, "threads": self._threads.count}
        tables = (self.summary(), self._summariser.per_mobile(self.frame))
        self._store.save(self.scenario, *tables, {"finished": finished, **timings})

    def _require_running(self) -> None:
        if self.finished.processed:
            raise InputError(
                f"The simulation has ended, after {self.frame:,} frames. Raise duration_s."
            )


def _sums(totals: tuple[Array, ...], *names: str) -> dict[str, Array]:
    return {name: getattr(totals, name) for name in names}
