"""From what was watched to the tables of an explanation."""

import math
from collections.abc import Callable

import numpy as np
import pandas as pd

from cellsim.engine.explaining.watch import DISTANT, NOISE, SIGNAL, Watch
from cellsim.results.columns import LIMITED

_UNUSED = {"muted": "Muted for a neighbour", "helping": "Helping a neighbour", "idle": "Left idle"}


def terms(watch: Watch) -> pd.DataFrame:
    """Factors whose product is the rate in Mb/s. They end with the first that is 0."""
    sums, scenario = watch.sums, watch.model.scenario
    radio, bits = scenario.radio, scenario.block_bits
    ratios: list[tuple[str, str, float, float, str]] = [
        ("bandwidth", "The carrier", radio.resource_blocks * radio.block_khz, 1000, "MHz"),
        ("overhead", "Share that pilots and control leave", 1 - radio.overhead, 1, ""),
        ("waiting", "Share of the time with data waiting", sums.waiting, sums.frames, ""),
        ("sendable", "Share of that with data ready at its cell", sums.sendable, sums.waiting, ""),
        (
            "blocks",
            "Share of the blocks then",
            sums.blocks,
            sums.sendable * radio.resource_blocks,
            "",
        ),
    ]
    if radio.link == "cqi":
        ratios += [
            ("efficiency", "Sent on a block", sums.tried_bits / bits, sums.blocks, "bit/s/Hz"),
            ("decoded", "Bits decoded over bits sent", sums.decoded_bits, sums.tried_bits, ""),
        ]
    else:
        ratios += [
            ("efficiency", "Rate of a block", sums.rate, sums.blocks, "bit/s/Hz"),
            (
                "filled",
                "Share of that which its data filled",
                sums.carried_bits / bits,
                sums.rate,
                "",
            ),
        ]
    rows = []
    for term, meaning, part, whole, unit in ratios:
        rows.append((term, meaning, part / whole, unit))
        if not part:
            break
    return pd.DataFrame(rows, columns=["term", "meaning", "value", "unit"])


def signal(watch: Watch) -> dict[str, float]:
    """Its levels in the last frame, and those on its blocks."""
    mobility, sums, powers = watch.model.mobility, watch.sums, _powers(watch)
    levels = mobility.coverage.levels(watch.model.scenario, mobility.serving)
    disturbance = sum(powers.values()) - powers[SIGNAL]
    blocks = sums.blocks or math.nan
    return {name: float(values[watch.mobile]) for name, values in levels.items()} | {
        "snr_db": _db(powers[SIGNAL] / powers[NOISE]),
        "loaded_sinr_db": _db(powers[SIGNAL] / disturbance),
        "block_sinr_db": _db(math.expm1(sums.log_sinr / blocks)),
        "layers": sums.layers / blocks,
    }


def interferers(watch: Watch) -> pd.DataFrame:
    """Each source's mean power over the noise, and its share of all. The strongest come first."""
    powers = {
        source: power for source, power in _powers(watch).items() if power and source != SIGNAL
    }
    names = {NOISE: "Noise", DISTANT: "Distant sites"}
    rows = [
        (names.get(cell, f"Cell {cell}"), max(cell, -1), _db(power / powers[NOISE]), power)
        for cell, power in sorted(powers.items(), key=lambda entry: -entry[1])
    ]
    table = pd.DataFrame(rows, columns=["source", "cell", "inr_db", "share"])
    return table.assign(share=table["share"] / table["share"].sum())


def blocks(watch: Watch) -> pd.DataFrame:
    """Who got its cell's blocks while it could be served: itself, and then the others by number."""
    sums = watch.sums
    own = (sums.blocks, sums.rate / (sums.blocks or math.nan), 1.0)
    others = [
        (f"Mobile {other}", other, int(count), rate / count, weight / count)
        for other, (count, rate, weight) in watch.rivals.items()
    ]
    others += [(_UNUSED[why], -1, count, math.nan, math.nan) for why, count in watch.unused.items()]
    rows = [("This mobile", watch.mobile, *own), *sorted(others, key=lambda row: -row[2])]
    return pd.DataFrame(rows, columns=["taker", "mobile", "blocks", "rate", "relative_weight"])


def helpers(watch: Watch) -> pd.DataFrame:
    """Each helping cell's blocks, and its share of the rate on all of the mobile's."""
    rows = [
        (cell, int(count), added / watch.sums.rate)
        for cell, (count, added) in sorted(watch.helpers.items())
    ]
    return pd.DataFrame(rows, columns=["cell", "blocks", "share"])


def links(watch: Watch, label: Callable[[int], str]) -> pd.DataFrame:
    """The links that limited its data, or cooperation with a `neighbour`, and how often."""
    rows = [
        (source, target, f"{label(source)} → {label(target)}", LIMITED[load], neighbour, frames)
        for (link, load, neighbour), frames in watch.held.most_common()
        for source, target in [watch.model.links.ends[link].tolist()]
    ]
    return pd.DataFrame(rows, columns=["source", "target", "link", "load", "neighbour", "frames"])


def _powers(watch: Watch) -> dict[int, float]:
    return watch.received if watch.sums.blocks else watch.received_anywhere


def _db(ratio: float) -> float:
    return float(10 * np.log10(ratio)) if ratio > 0 else math.nan
