"""Our calibration curves over the range of 3GPP's companies, and our rates beside Sionna's."""

from collections.abc import Sequence

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cellsim.report import style

_LABELS = {"coupling_gain_db": "Coupling gain (dB)", "sinr_db": "SINR (dB)", "sir_db": "SIR (dB)"}
_STYLES = ((style.BLUE, "-"), (style.VERMILION, "--"))

# The lowest and the highest result of 20 companies at the 5th, 50th and 95th percentile:
# 3GPP R1-165974, from the copy in NVIDIA/aerial-cuda-accelerated-ran.
_QUOTED_PERCENTILES = (5, 50, 95)
_QUOTED_RANGES_DB = {
    ("UMa-6GHz", "coupling_gain_db"): ((-153.9, -147.5), (-123.1, -118.1), (-87.3, -83.4)),
    ("UMa-6GHz", "sinr_db"): ((-13.0, -6.8), (5.4, 6.3), (24.1, 25.1)),
    ("UMa-6GHz", "sir_db"): ((-1.4, -0.6), (7.8, 8.9), (24.8, 25.9)),
    ("UMi-6GHz", "coupling_gain_db"): ((-146.0, -140.1), (-114.9, -110.5), (-77.2, -73.5)),
    ("UMi-6GHz", "sinr_db"): ((-10.4, -5.6), (4.5, 6.0), (22.8, 24.7)),
    ("UMi-6GHz", "sir_db"): ((-2.0, -1.5), (6.5, 7.7), (23.9, 25.6)),
}
# The mean rate of a block in bit/s/Hz with Sionna 2.2.0's TR 38.901 V16.1 channel, by the antennas
# of the cell and of the mobile, in the order of `block_rates.CASES`. They hold to within 3 %.
_SIONNAS_MEANS = {
    (1, 1): (2.89, 4.53, 4.90),
    (1, 2): (4.97, 6.59, 8.74, 3.77),
    (1, 4): (7.82, 8.95, 13.86, 4.52),
    (2, 2): (5.88, 9.08, 9.90, 5.23),
    (2, 4): (9.77, 12.94, 17.12, 9.05),
}
NOT_3GPPS = (
    "This is not 3GPP's calibration. Only the carrier is changed: the power and the bandwidth "
    "stay those of 6 GHz, so do not compare the SINR with 3GPP's results at this carrier."
)


def has_reference(table: pd.DataFrame) -> bool:
    """Whether the curves of `calibrate` are of a set-up that 3GPP's companies ran."""
    return bool(table["scenario"].isin(companies_range()["scenario"]).all())


def beside_sionna(rates: pd.DataFrame) -> pd.DataFrame:
    """The table of `calibrate_rates`, with the reference's mean as `sionna_mean`."""
    means = [mean for each in _SIONNAS_MEANS.values() for mean in each]
    return rates.assign(sionna_mean=means * rates["fading"].nunique())


def companies_range() -> pd.DataFrame:
    """The quoted figures, in the columns `scenario`, `metric`, `percentile`, `min` and `max`."""
    rows = [
        (*curve, percentile, *span)
        for curve, spans in _QUOTED_RANGES_DB.items()
        for percentile, span in zip(_QUOTED_PERCENTILES, spans, strict=True)
    ]
    return pd.DataFrame(rows, columns=["scenario", "metric", "percentile", "min", "max"])


def plot_calibration(table: pd.DataFrame, axes: Sequence[Axes] | None = None) -> Sequence[Axes]:
    """The distributions of coupling gain, SINR and SIR, on three axes.

    Args:
        table: from `calibrate`.
        axes: where to draw. By default a new figure, which is `axes[0].figure`.
    """
    if axes is None:
        axes = list(Figure(figsize=(12, 4.2), layout="constrained").subplots(1, 3, sharey=True))
    ranges = companies_range()
    for panel, (metric, label) in zip(axes, _LABELS.items(), strict=True):
        curves = table[table["metric"] == metric].groupby("scenario", sort=False)
        for number, (name, curve) in enumerate(curves):
            theirs = ranges[(ranges["scenario"] == name) & (ranges["metric"] == metric)]
            _draw(panel, style.plain(str(name)), curve, theirs, *_STYLES[number % len(_STYLES)])
        panel.set(xlabel=label, ylim=(0, 100))
        style.tidy(panel)
    if not has_reference(table):
        axes[1].set_title(
            "Not 3GPP's set-up:\npower and bandwidth are those of 6 GHz", size="medium"
        )
    axes[0].set_ylabel("Mobiles below (%)")
    axes[-1].legend(loc="lower right", fontsize="small")
    return axes


def plot_rates(rates: pd.DataFrame) -> Figure:
    """How far each case's mean rate lies from Sionna's, from the table of `beside_sionna`."""
    figure = Figure(figsize=(8.5, 6), layout="constrained")
    panel, names = figure.subplots(), {"cluster": "Cluster channel", "rayleigh": "Rayleigh fading"}
    for (fading, rows), (colour, _), marker in zip(
        rates.groupby("fading", sort=False), _STYLES, "os", strict=True
    ):
        labels = [f"{row.tx} × {row.rx}, {row.case}" for row in rows.itertuples()]
        excess, margin = (100 * rows[key] / rows["sionna_mean"] for key in ("mean", "mean_ci95"))
        panel.errorbar(
            excess - 100, labels, xerr=margin, fmt=marker, color=colour, label=names[str(fading)]
        )
    panel.axvline(0, color="black", linewidth=1)
    panel.invert_yaxis()
    panel.set_xlabel("Mean rate above that with Sionna's channel (%)")
    style.tidy(panel)
    panel.set_yticks(range(len(labels)), labels)
    figure.legend(loc="outside upper right", ncols=2)
    return figure


def _draw(
    panel: Axes, name: str, ours: pd.DataFrame, theirs: pd.DataFrame, colour: str, dashes: str
) -> None:
    panel.plot(ours["value"], ours["percentile"], dashes, color=colour, label=f"{name}, cellsim")
    if len(theirs):
        panel.hlines(
            *(theirs[column] for column in ("percentile", "min", "max")),
            color=colour,
            alpha=0.4,
            linewidth=7,
            label=f"{name}, range of 3GPP's companies",
        )
