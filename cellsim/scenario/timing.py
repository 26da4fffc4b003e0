"""A scenario's times as the engine takes them: in whole frames, and in order."""

from collections.abc import Iterable

import numpy as np

from cellsim.array_types import Floats
from cellsim.scenario.operation import Event
from cellsim.scenario.schema import Scenario

WITHIN_FRAME = 0.1
"""A message that comes no more than this share of a frame after its start still acts in it."""


def acting_frames(latency_frames: Floats) -> Floats:
    """The whole frames after which a message with this latency can be acted on."""
    return np.ceil(latency_frames - WITHIN_FRAME - 1e-9).clip(0)


def in_order(events: Iterable[Event]) -> list[Event]:
    """Events as they happen: by time, and at equal times as they are listed."""
    return sorted(events, key=lambda event: event.at_s)


def event_frame(scenario: Scenario, event: Event) -> int:
    """The frame before which an event takes effect. From `scenario.frames` on, it never does."""
    return scenario.frames_in(min(event.at_s, 2 * scenario.duration_s))


def report_period_ms(scenario: Scenario) -> float:
    """The time from one exchange between sites to the next, as set; 0 stands for every frame."""
    reported = scenario.csi.kind == "reported"
    return scenario.backhaul.report_period_ms or scenario.csi.period_ms * reported


def report_frames(scenario: Scenario) -> int:
    """The same in whole frames."""
    return max(1, scenario.frames_in(report_period_ms(scenario) / 1000))


def feedback_frames(scenario: Scenario) -> int:
    """The frames from one of a mobile's reports to the next."""
    reported = scenario.csi.kind == "reported"
    return max(1, scenario.frames_in(scenario.csi.period_ms * reported / 1000))


def trace_frames(scenario: Scenario) -> int:
    """The frames in one interval of the traces."""
    return max(1, round(scenario.traces.interval_ms / scenario.frame_ms))
