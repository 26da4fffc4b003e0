"""The backhaul capacity that keeps a share of what unlimited links give."""

from cellsim.studies.sizing.study import size_backhaul

__all__ = ["size_backhaul"]
