"""Frames on a SimPy clock that counts seconds."""

import math
from enum import IntEnum

import simpy

from cellsim.errors import InputError


class Phase(IntEnum):
    """The order of what is due at the start of one frame."""

    HOST = 0
    TIMELINE = 1
    MOVEMENT = 2
    FRAME = 3


class Clock:
    """Each instant is worked out from the frame's number, so rounding never adds up.

    The phases lie a millionth of a frame apart. So a host that runs to the start of a frame
    always stops before that frame, however its own sums were rounded.
    """

    def __init__(self, env: simpy.Environment, frame_s: float, frames: int) -> None:
        step_s = math.ulp(abs(env.now) + frames * frame_s)
        if not 2 * len(Phase) * step_s <= frame_s:
            raise InputError(
                f"env.now is {env.now:g}. There a clock moves in steps of {step_s:.2g} s, too "
                f"coarse for frames of {1000 * frame_s:g} ms. It must count seconds: is that a "
                "time in milliseconds? Start the environment nearer to 0."
            )
        self._env, self._start_s, self._frame_s = env, env.now, frame_s
        self._gap_s = min(max(1e-6 * frame_s, 8 * step_s), frame_s / len(Phase))

    @property
    def elapsed_s(self) -> float:
        """The time since the first frame began."""
        return self._env.now - self._start_s

    def at(self, frame: int, phase: Phase, value: object = None) -> simpy.Event:
        """The event of that phase of that frame."""
        time_s = self._start_s + frame * self._frame_s
        time_s += phase * self._gap_s
        return self._env.timeout(max(time_s - self._env.now, 0), value)
