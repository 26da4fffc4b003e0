"""Site lists: from a register's or a planner's file to a table of cells."""

from cellsim.inputs.sites.reading import read_sites

__all__ = ["read_sites"]
