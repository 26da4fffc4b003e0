"""The links that limited a load, in words."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from cellsim.results.columns import LIMITED

LEAST_SHARE = 0.01
"""Of the time. A link that limits a load for less is listed, but gives no warning."""
_NAMED = 3
_OPENING = "Links limited "


def bottleneck_sentences(links: Sequence[Mapping[str, Any]]) -> Iterator[str]:
    """One for each load that was limited, from the `bottlenecks` of a summary."""
    for load, words in LIMITED.items():
        worst = sorted(
            (each for each in links if each[load] >= LEAST_SHARE), key=lambda e: -e[load]
        )
        if worst:
            named = [f"{each['link']} for {100 * each[load]:.0f} %" for each in worst[:_NAMED]]
            others = f", and {len(worst) - _NAMED:,} more" * (len(worst) > _NAMED)
            yield f"{_OPENING}{words}: {', '.join(named)} of the time{others}."


def without_links(text: str) -> str:
    """A remark, without the list of links if it is one of those sentences."""
    return text.partition(":")[0] if text.startswith(_OPENING) else text
