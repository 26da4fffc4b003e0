"""The nodes of the backhaul, and the ways in which a scenario or a file can name one."""

import re
from collections import defaultdict
from collections.abc import Sequence

import pandas as pd

from cellsim.errors import InputError, did_you_mean
from cellsim.inputs.remarks import quoted

_NUMBER = re.compile(r"0*([0-9]{1,18})(?:\.0*)?")
_NODE_NUMBER = re.compile(r"(?:site|node) ([0-9]{1,18})")


class Nodes:
    """The sites, numbered from 0, and after them the routers, which have no cells.

    Attributes:
        identifiers: [node], the site list's own or the router's; empty where there is none.
        router_xy: [router], its position in metres, or None.
        has_identifiers: True if some site has one.
    """

    def __init__(self, cells: pd.DataFrame, identifiers: Sequence[Sequence[str]] = ()) -> None:
        """`identifiers` are [site]: several, where rows were merged."""
        self.sites = int(cells["site"].max()) + 1
        self.identifiers = [own[0] if own else "" for own in identifiers] or [""] * self.sites
        self.has_identifiers = any(self.identifiers)
        self.router_xy: list[tuple[float, float] | None] = []
        self._names = cells.groupby("site")["name"].first().tolist()
        # In the order in which they are tried: identifiers, then loosely, and the same for names.
        self._known: list[dict[str, set[int]]] = [defaultdict(set) for _ in range(4)]
        for site, own in enumerate(identifiers):
            for identifier in own:
                self._learn(0, identifier, site)
        for site, name in zip(cells["site"].tolist(), cells["name"], strict=True):
            self._learn(2, name, site)

    def __len__(self) -> int:
        return len(self.identifiers)

    def add_router(self, identifier: str, xy: tuple[float, float] | None) -> int:
        """Gives its number."""
        self._learn(0, identifier, len(self))
        self.identifiers.append(identifier)
        self.router_xy.append(xy)
        return len(self) - 1

    def named(self, text: str) -> set[int]:
        """The nodes with this identifier or name, or the one that "site 3" stands for."""
        for known, key in zip(self._known, (text, _loosely(text)) * 2, strict=True):
            if key in known:
                return known[key]
        found = _NODE_NUMBER.fullmatch(_loosely(text))
        return {int(found[1])} if found and int(found[1]) < self.sites else set()

    def numbered(self, text: str) -> set[int]:
        """The site whose number this is."""
        found = _NUMBER.fullmatch(text)
        return {int(found[1])} if found and int(found[1]) < self.sites else set()

    def number(self, place: str, given: int | str) -> int:
        """The node that a scenario means. A whole number is a site's number, if there is such."""
        if isinstance(given, int) and given < self.sites:
            return given
        text = str(given).strip()
        if found := self.named(text) or (set() if self.has_identifiers else self.numbered(text)):
            return only(found, place, text)
        if isinstance(given, int) and given < len(self):
            return given
        hint = did_you_mean(text, [*self._known[0], *self._known[2]])
        shown = given if isinstance(given, int) else quoted(given)
        raise InputError(
            f"{place}: there is no site {shown}. They run from 0 to {self.sites - 1}.{hint}"
        )

    def label(self, node: int) -> str:
        """Text that names this node and no other, in a message or in a file of links."""
        texts = [self.identifiers[node]]
        if not self.has_identifiers and node < self.sites:
            texts = [self._names[node], str(node)]
        for text in filter(None, texts):
            if (self.named(text) or self.numbered(text)) == {node}:
                return text
        return f"site {node}"

    def _learn(self, first: int, text: str, node: int) -> None:
        if text:
            self._known[first][text].add(node)
            self._known[first + 1][_loosely(text)].add(node)


def only(nodes: set[int], place: str, text: str) -> int:
    """The one node that a text has named."""
    if len(nodes) > 1:
        one, other, *_ = sorted(nodes)
        raise InputError(
            f"{place}: {quoted(text)} names {len(nodes)} sites, such as {one} and {other}. "
            f'Write "site {one}" for the first.'
        )
    return next(iter(nodes))


def _loosely(text: str) -> str:
    """Without case, and without the zeros that a spreadsheet drops from a number or adds to it."""
    found = _NUMBER.fullmatch(text)
    return found[1] if found else " ".join(text.casefold().split())
