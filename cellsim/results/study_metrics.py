"""The figures that a study takes from each run's summary."""

from functools import reduce
from operator import getitem
from typing import Any, NamedTuple


class Metric(NamedTuple):
    """A figure by which runs are compared.

    Attributes:
        path: its dotted key in summary.json.
        better: 1 if more is better, -1 if less is, and 0 for a load, which is neither.
    """

    label: str
    unit: str
    path: str
    better: int

    @property
    def title(self) -> str:
        """The label with its unit."""
        return f"{self.label} ({self.unit})" if self.unit else self.label


METRICS = {
    "mean": Metric("Mean throughput", "Mb/s", "throughput_mbps.mean", 1),
    "p5": Metric("5th percentile", "Mb/s", "throughput_mbps.p5", 1),
    "p50": Metric("Median", "Mb/s", "throughput_mbps.p50", 1),
    "geomean": Metric("Geometric mean", "Mb/s", "throughput_mbps.geomean", 1),
    "edge_mean": Metric("Edge mobiles' mean", "Mb/s", "edge_throughput_mbps.mean", 1),
    "jain_index": Metric("Jain's fairness index", "", "jain_index", 1),
    "file_p5": Metric("File throughput, 5th percentile", "Mb/s", "files.p5_throughput_mbps", 1),
    "file_p50": Metric("File throughput, median", "Mb/s", "files.p50_throughput_mbps", 1),
    "file_delay_s": Metric("Mean file delay", "s", "files.delay_s", -1),
    "files_unfinished": Metric("Share of files unfinished", "", "files.unfinished_share", 0),
    "offered_mbps": Metric("Offered load", "Mb/s", "load_mbps.offered", 0),
    "served_mbps": Metric("Served load", "Mb/s", "load_mbps.served", 1),
    "block_use": Metric("Share of blocks in use", "", "block_use", 0),
    "backhaul_data_mbps": Metric("Backhaul data, with handovers", "Mb/s", "backhaul_mbps.data", 0),
    "backhaul_control_mbps": Metric("Backhaul control", "Mb/s", "backhaul_mbps.control", 0),
    "backhaul_user_mbps": Metric("Backhaul user traffic", "Mb/s", "backhaul_mbps.user", 0),
    "busiest_link_mbps": Metric("Busiest link", "Mb/s", "backhaul_mbps.busiest_link", 0),
    "feedback_mbps": Metric("Uplink feedback", "Mb/s", "feedback_mbps", 0),
}
HEADLINE = ("mean", "p5", "geomean")
OF_FILES = ("file_p5", "file_p50")
"""With files these lead too, since they settle long before the mobiles' throughputs do."""
LOADS = ("backhaul_data_mbps", "backhaul_control_mbps", "busiest_link_mbps", "feedback_mbps")
"""What cooperation costs, on the backhaul and on the uplink."""
MOST_UNFINISHED = 0.1
"""With a greater share of the files unfinished, their figures depend on when the run ends."""
CAUSES = {
    "coordination": "Coordination",
    "sharing_within_sites": "Sharing within sites",
    "sharing_between_sites": "Sharing between sites",
}
"""The parts of a split gain, with their labels."""


def cause_columns(cause: str) -> tuple[str, str, str]:
    """Those of comparison.csv for one part of a gain and its interval."""
    return f"{cause}_pct", f"{cause}_ci_low_pct", f"{cause}_ci_high_pct"


def figures(summary: dict[str, Any]) -> dict[str, float]:
    """Every metric of one run; NaN where the run has none."""
    found: dict[str, Any] = {
        name: reduce(getitem, metric.path.split("."), summary) for name, metric in METRICS.items()
    }
    found["backhaul_user_mbps"] = found["backhaul_user_mbps"] or None
    return {name: float("nan" if value is None else value) for name, value in found.items()}
