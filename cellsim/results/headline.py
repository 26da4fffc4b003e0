"""A summary's key figures in words, for the terminal, Jupyter and the report."""

from typing import Any

import numpy as np

COOPERATION_ALONE = (
    "The backhaul's figures are cooperation's alone, with handovers: user traffic crosses no link. "
    "Set backhaul.user_traffic = true to have it counted."
)
"""What every report and sizing says while that is so."""


def number(value: float | None, unit: str = "") -> str:
    """Four significant digits with no exponent, or a dash for a figure that does not exist."""
    if value is None or np.isnan(value):
        return "–"
    if abs(value) >= 1000:
        text = f"{value:,.0f}"
    else:
        text = np.format_float_positional(value, 4, fractional=False, trim="-")
    return f"{text} {unit}".strip()


def percent(share: float | None) -> str:
    """A share as a percentage."""
    return "–" if share is None else f"{100 * share:.1f} %"


def small_percent(share: float) -> str:
    """A percentage that shows as zero only if it is."""
    return "< 0.1 %" if 0 < share < 0.0005 else percent(share)


def headline(summary: dict[str, Any]) -> list[tuple[str, str]]:
    """Labels and values. Figures that mean nothing in this run are left out."""
    if not summary:
        return []
    speed, load, backhaul, files = (
        summary[key] for key in ("throughput_mbps", "load_mbps", "backhaul_mbps", "files")
    )
    rows = [
        ("Mean throughput", number(speed["mean"], "Mb/s")),
        ("5th percentile", number(speed["p5"], "Mb/s")),
        ("Median", number(speed["p50"], "Mb/s")),
        ("Geometric mean", number(speed["geomean"], "Mb/s")),
        ("Offered load", number(load["offered"], "Mb/s")),
        ("Served load", number(load["served"], "Mb/s")),
        ("Blocks in use", percent(summary["block_use"])),
    ]
    if files["delivered"]:
        rows.append(("Mean file delay", number(files.get("delay_s", files["mean_delay_s"]), "s")))
        rows.append(("Mean file throughput", number(files["mean_throughput_mbps"], "Mb/s")))
    if files.get("p50_throughput_mbps") is not None:  # Earlier summaries have no percentiles.
        rows.append(("Files' 5th percentile", number(files["p5_throughput_mbps"], "Mb/s")))
        rows.append(("Files' median", number(files["p50_throughput_mbps"], "Mb/s")))
    if summary["block_error_rate"] is not None:
        rows.append(("Block errors", percent(summary["block_error_rate"])))
    if (summary.get("mean_layers") or 1) != 1:
        rows.append(("Mean layers", number(summary["mean_layers"])))
    if summary.get("feedback_mbps") is not None:
        rows.append(("Uplink feedback", number(summary["feedback_mbps"], "Mb/s")))
    return [
        *rows,
        *[("Backhaul user traffic", number(backhaul.get("user"), "Mb/s"))]
        * bool(backhaul.get("user")),
        ("Backhaul data", number(backhaul["data"], "Mb/s")),
        ("Backhaul control", number(backhaul["control"], "Mb/s")),
        ("Busiest link", number(backhaul["busiest_link"], "Mb/s")),
    ]
