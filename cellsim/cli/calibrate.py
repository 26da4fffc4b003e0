"""`cellsim calibrate`."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cellsim.cli import console, options

if TYPE_CHECKING:
    import pandas as pd

_METRICS = {"coupling_gain_db": "Coupling gain", "sinr_db": "SINR", "sir_db": "SIR"}
_SHOWN_PERCENTILES = (5, 50, 95)


def calibrate(
    out: options.OutOption = None,
    carrier_ghz: Annotated[
        float, typer.Option(metavar="GHZ", help="The companies' results are known for 6 alone.")
    ] = 6.0,
) -> None:
    """Check propagation against 3GPP's calibration of TR 38.901, and the rates against Sionna's."""
    from cellsim.report.calibration import NOT_3GPPS, beside_sionna, has_reference
    from cellsim.results.folders import all_or_nothing
    from cellsim.studies import calibration

    with (
        options.out_folder(out, "calibration") as folder,
        all_or_nothing(folder),
        console.progress("Calibrating"),
    ):
        curves = calibration.calibrate(carrier_ghz)
        rates = beside_sionna(calibration.calibrate_rates())
        _save(curves, rates, folder)
    headers = ["Scenario", "Metric", "Percentile", "cellsim (dB)", "3GPP's companies (dB)"]
    if has_reference(curves):
        console.table(_rows(curves), headers, title="Large-scale calibration", right=[2, 3, 4])
    else:
        rows, title = [row[:-1] for row in _rows(curves)], f"Propagation at {carrier_ghz:g} GHz"
        console.table(rows, headers[:-1], title=title, right=[2, 3])
        console.say(NOT_3GPPS)
    headers = ["Cell × mobile", "Case", "Sionna", "Cluster channel", "Rayleigh fading"]
    title = "The mean rate of a block in bit/s/Hz, on the layout of hex57 at 2 GHz"
    console.table(_rate_rows(rates), headers, title=title, right=[2, 3, 4])
    console.say(f"Wrote calibration.csv and .png, and rates.csv and .png, to {folder}")


def _save(curves: "pd.DataFrame", rates: "pd.DataFrame", folder: Path) -> None:
    from cellsim.inputs.spreadsheet import write_csv
    from cellsim.report.calibration import plot_calibration, plot_rates
    from cellsim.results.folders import write_new

    for name, table, canvas in (
        ("calibration", curves, plot_calibration(curves)[0].figure.canvas),
        ("rates", rates, plot_rates(rates).canvas),
    ):
        write_new(folder / f"{name}.csv", partial(write_csv, table))
        write_new(folder / f"{name}.png", partial(canvas.print_figure, format="png", dpi=130))


def _rate_rows(rates: "pd.DataFrame") -> list[tuple[object, ...]]:
    rows = []
    for (tx, rx, case, theirs), ours in rates.groupby(
        ["tx", "rx", "case", "sionna_mean"], sort=False
    ):
        means = (f"{mean:.2f} ({100 * (mean / theirs - 1):+z.0f} %)" for mean in ours["mean"])
        rows.append((f"{tx} × {rx}", case, f"{theirs:.2f}", *means))
    return rows


def _rows(curves: "pd.DataFrame") -> list[tuple[object, ...]]:
    from cellsim.report.calibration import companies_range

    ranges = {
        (name, metric, percentile): f"{low:.1f} to {high:.1f}"
        for name, metric, percentile, low, high in companies_range().itertuples(index=False)
    }
    return [
        (name, _METRICS[metric], at, f"{value:.1f}", ranges.get((name, metric, at), "–"))
        for name, metric, at, value in curves.itertuples(index=False)
        if at in _SHOWN_PERCENTILES
    ]
