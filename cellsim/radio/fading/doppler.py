"""How fast a moving mobile's channel changes."""

from typing import TypeVar

from cellsim.array_types import Floats

LIGHT_MS = 299_792_458.0
Speed = TypeVar("Speed", float, Floats)


def doppler_hz(speed_ms: Speed, carrier_ghz: float) -> Speed:
    """The greatest Doppler shift: the speed in wavelengths per second."""
    return speed_ms * carrier_ghz * 1e9 / LIGHT_MS
