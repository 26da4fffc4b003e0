"""The table of the links that limited a load."""

from collections.abc import Mapping, Sequence
from heapq import nlargest
from operator import itemgetter
from typing import Any

from cellsim.report.page import Item, Table
from cellsim.results.columns import LIMITED
from cellsim.results.headline import small_percent

_LISTED = 8


def bottleneck_table(links: Sequence[Mapping[Any, Any]], where: str) -> list[Item]:
    """Nothing if there is no bottleneck.

    Args:
        links: each with its name as `link`, and its share of the time for each of `LIMITED`.
        where: the file that has them all.
    """
    limiting = [each for each in links if any(each[load] > 0 for load in LIMITED)]
    # Each load has its own quota, or many links that cut reports would hide those that limit users.
    worst = [nlargest(_LISTED, limiting, itemgetter(load)) for load in LIMITED]
    shown = {
        each["link"]: each
        for load, own in zip(LIMITED, worst, strict=True)
        for each in own
        if each[load] > 0
    }
    rows = [
        [each["link"], *(small_percent(each[load]) if each[load] else "–" for load in LIMITED)]
        for each in shown.values()
    ]
    caption = (
        "The share of the time after the warm-up in which a link held back users' data, turned "
        "away shared data, or had no room for all CSI reports. A block whose report did not fit is "
        "closed to cooperation, even if the link is not full."
    )
    if len(limiting) > len(rows):
        caption += f" Each load's worst, of {len(limiting):,} directions; {where} has all."
    header = ("Link", *(words.capitalize() for words in LIMITED.values()))
    return [Table("Bottlenecks", header, rows, caption)] if rows else []
