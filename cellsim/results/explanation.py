"""Why a mobile got its rate, as tables and in words."""

import html
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd

from cellsim.results.headline import number, small_percent
from cellsim.words import counted, html_table

_LISTED = 6
_SIGNAL = {
    "rsrp_dbm": ("RSRP of its cell", "dBm"),
    "sinr_db": ("Mean SINR if all cells sent at full power", "dB"),
    "snr_db": ("Mean signal over the noise, as sent", "dB"),
    "loaded_sinr_db": ("Mean SINR with what the cells really sent", "dB"),
    "block_sinr_db": ("SINR on its blocks, with fading and antennas", "dB"),
}


class Part(NamedTuple):
    """A sentence or a title, above a table that may have no rows."""

    title: str
    header: Sequence[str] = ()
    rows: Sequence[Sequence[str]] = ()


@dataclass(eq=False, repr=False)
class Explanation:
    """Of one interval of a run's trace. docs/exploring.md lists the tables' columns.

    Attributes:
        rate_mbps: the trace's delivered bits over the interval's length.
        terms: factors whose `value`s multiply out to that rate.
        signal: its levels, by name.
        weight: what the scheduler held one bit/s/Hz on a block to be worth, as a mean.
        average_mbps, fair: its average rate, and whether the weight is one over that.
        blocks: who got its cell's blocks while it could be served.
        links: those that held back its data, or cooperation with one of its neighbours.
        cut_off: True if no route leads from a gateway to its site.
        unreachable: the neighbours that might help it, but to which the backhaul has no route.
        data_at_s: the start of the nearest interval in which it had data; NaN if there is none.
    """

    mobile: int
    cell: int
    time_s: float
    span_s: float
    rate_mbps: float
    terms: pd.DataFrame
    signal: dict[str, float]
    interferers: pd.DataFrame
    weight: float
    average_mbps: float
    fair: bool
    blocks: pd.DataFrame
    helpers: pd.DataFrame
    links: pd.DataFrame
    cut_off: bool
    unreachable: list[int]
    data_at_s: float

    def parts(self) -> Iterator[Part]:
        """All of it, for the terminal and for a notebook."""
        yield self._product()
        levels = [
            (label, f"{self.signal[key]:z.1f} {unit}")
            for key, (label, unit) in _SIGNAL.items()
            if not math.isnan(self.signal[key])
        ]
        layers = self.signal["layers"]
        yield Part("Its signal", (), levels + [("Layers", number(layers))] * (layers > 1))
        yield self._interference()
        if not math.isnan(self.weight):
            yield self._takers()
            yield Part(self._help())
        if self.data_at_s == self.time_s:
            yield from self._backhaul()
        elif math.isnan(self.data_at_s):
            yield Part("It never had data in this run.")
        else:
            yield Part(f"It had no data then. The nearest time with some is {self.data_at_s:g} s.")

    def _product(self) -> Part:
        rows = [
            (f"{'×' if place else ' '} {row['meaning']}", number(row["value"], row["unit"]))
            for place, row in enumerate(self.terms.to_dict("records"))
        ]
        title = (
            f"Mobile {self.mobile} in cell {self.cell} got {number(self.rate_mbps, 'Mb/s')} from "
            f"{self.time_s:g} to {self.time_s + self.span_s:g} s"
        )
        return Part(title, (), [*rows, ("= Rate", number(self.terms["value"].prod(), "Mb/s"))])

    def _interference(self) -> Part:
        table = self.interferers
        shown = table[(table.index < _LISTED) | (table["source"] == "Noise")]
        rows = [
            (source, f"{inr_db:z.1f}", small_percent(share))
            for source, inr_db, share in shown[["source", "inr_db", "share"]].to_numpy()
        ]
        where = "its blocks" if self.blocks["blocks"].iloc[0] else "all blocks"
        title = f"Interference on {where}, without fading and beams"
        return Part(title, ("From", "Over the noise (dB)", "Share"), rows)

    def _takers(self) -> Part:
        rows = [
            (
                row["taker"],
                f"{row['blocks']:,}",
                number(row["rate"]),
                number(row["relative_weight"]),
            )
            for row in self.blocks.head(2 * _LISTED).to_dict("records")
        ]
        if len(rest := self.blocks["blocks"][2 * _LISTED :]):
            rows.append((f"{len(rest):,} more", f"{rest.sum():,}", "", ""))
        weight = f"is one over its average rate, now {number(self.average_mbps, 'Mb/s')}"
        title = f"Who got its cell's blocks. Its weight {weight if self.fair else 'is that of all'}"
        return Part(title, ("", "Blocks", "bit/s/Hz", "Weight, over its own"), rows)

    def _help(self) -> str:
        sentences = [
            f"Cell {cell:.0f} helped on {counted(int(blocks), 'block')}, and added "
            f"{small_percent(share)} of its rate."
            for cell, blocks, share in self.helpers.to_numpy()
        ]
        return " ".join(sentences) or "No other cell sent it data."

    def _backhaul(self) -> Iterator[Part]:
        if self.cut_off:
            yield Part("No route leads from a gateway to its site.")
        if self.unreachable:
            cells = ", ".join(map(str, self.unreachable))
            yield Part(f"No backhaul route leads to these neighbouring cells: {cells}.")
        if self.links.empty and not (self.cut_off or self.unreachable):
            yield Part("No link held it back.")
        elif len(self.links):
            rows = [
                (link, f"{load}, with cell {cell}" if cell >= 0 else "its own data", f"{frames:,}")
                for link, load, cell, frames in self.links.iloc[: 2 * _LISTED, 2:].to_numpy()
            ]
            title = "Links that held back its data, or its cell's cooperation with a neighbour"
            yield Part(title, ("Link", "Limited", "Frames"), rows)

    def __repr__(self) -> str:
        lines = (
            [part.title, *(f"  {' | '.join(row)}" for row in [part.header, *part.rows] if row)]
            for part in self.parts()
        )
        return "\n".join(line for part in lines for line in part)

    def _repr_html_(self) -> str:
        return "".join(
            html_table(title, rows, header) if rows else f"<p>{html.escape(title)}</p>"
            for title, header, rows in self.parts()
        )
