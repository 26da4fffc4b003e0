"""A coverage map's zones and key figures, for the terminal and the report."""

import pandas as pd

from cellsim.results.headline import number, percent

ZONES = {
    "inner": "No neighbour can help",
    "same-site": "Edge within a site",
    "between-sites": "Edge between sites",
}
"""By the strongest neighbour that may cooperate for a mobile there. The last needs backhaul."""


def coverage_headline(points: pd.DataFrame) -> list[tuple[str, str]]:
    """Labels and values. Percentiles and shares are of the area."""
    step_m, shares = points.attrs["step_m"], points["zone"].value_counts(normalize=True)
    rows = [
        ("Area", number(len(points) * step_m**2 / 1e6, "km²")),
        (f"Points, {step_m:g} m apart", f"{len(points):,}"),
    ]
    for column, name, unit in (("rsrp_dbm", "RSRP", "dBm"), ("sinr_db", "SINR", "dB")):
        low, median = points[column].quantile([0.05, 0.5])
        rows.append((f"{name}, 5th percentile", f"{low:z.1f} {unit}"))
        rows.append((f"{name}, median", f"{median:z.1f} {unit}"))
    return rows + [(label, percent(shares[zone])) for zone, label in ZONES.items()]
