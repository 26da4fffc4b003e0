"""Backhaul links from a table or from GraphML."""

from cellsim.inputs.links.reading import LinkList, read_links

__all__ = ["LinkList", "read_links"]
