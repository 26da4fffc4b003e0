"""The table of a run's cells."""

from cellsim.report.page import Item, Table
from cellsim.report.series import Series
from cellsim.results.headline import number, percent
from cellsim.results.nodes import node_labels

_LISTED = 12


def cell_items(series: Series) -> list[Item]:
    """The cells whose mobiles got least, and with small cells the two kinds together."""
    if not series.measured:
        return []
    result, labels = series.result, node_labels(series.result.nodes)
    cells = result.per_cell.sort_values("mean_mbps", kind="stable")
    rows = [
        (
            f"{cell['cell']}",
            labels[cell["site"]],
            f"{cell['mobiles']:,.1f}",
            number(cell["served_mbps"]),
            percent(cell["block_use"]),
            number(cell["mean_mbps"]),
            number(round(cell["sinr_db"], 1)),
        )
        for cell in cells.head(_LISTED).to_dict("records")
    ]
    caption = (
        "After the warm-up. Throughput and SINR are those of the mobiles that began in the cell."
    )
    title = "Each cell"
    if len(cells) > len(rows):
        title = "The cells whose mobiles got least"
        caption += f" {len(rows)} of {len(cells):,}; “cellsim export” writes all."
    header = ("Cell", "Site", "Mobiles", "Served (Mb/s)", "Blocks in use")
    table = Table(title, (*header, "Mean throughput (Mb/s)", "Median SINR (dB)"), rows, caption)
    return [table, *_tiers(series)]


def _tiers(series: Series) -> list[Item]:
    if "macro_site" not in series.result.layout:
        return []
    cells, small = series.result.per_cell, series.result.layout["macro_site"].notna()
    rows = [
        (
            f"{len(own):,} {'small' if is_small else 'macro'}",
            percent(own["mobiles"].sum() / cells["mobiles"].sum()),
            number(own["served_mbps"].sum()),
            percent(own["block_use"].mean()),
        )
        for is_small, own in cells.groupby(small)
    ]
    header = ("Cells", "Mobiles", "Served (Mb/s)", "Blocks in use")
    return [Table("Macro and small cells", header, rows, wide=False)]
