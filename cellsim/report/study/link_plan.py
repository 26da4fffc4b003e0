"""The parts of a sizing's page that show a capacity for each link."""

from collections.abc import Mapping, Sequence

from cellsim.network.links import ordered_links
from cellsim.report import link_map, maps, style
from cellsim.report.bottlenecks import bottleneck_table
from cellsim.report.page import Chart, Item, Section, Table
from cellsim.results.result import Result
from cellsim.results.sizing_words import PLAN_HEADER, UPGRADE_HEADER, plan_rows, upgrade_rows
from cellsim.results.study import Study

_LISTED_LINKS, _LISTED_UPGRADES, _NAMED_UPGRADES = 12, 25, 8


def link_chart(
    result: Result,
    values: Mapping[tuple[int, int], float],
    words: tuple[str, str, str],
    named: Sequence[int] = (),
) -> Chart:
    """A map of the links in this run's network. `words` are its title, scale and caption."""
    title, label, caption = words
    ax = style.new_axes(maps.height_in(result.layout, result.outline))
    maps.draw_layout(ax, result.layout, result.outline)
    link_map.draw_backhaul(ax, result, values, label)
    link_map.name_nodes(ax, result, named)
    return Chart(title, ax, caption)


def plan_sections(study: Study, result: Result) -> list[Section]:
    """The plan, and the upgrades. `result` is a run on the present links."""
    ends = ordered_links(result.backhaul_graph)
    planned = dict(zip(ends, study.plan["capacity_mbps"], strict=True))
    caption = "Each link has its capacity in both directions. plan.csv lists them."
    caption += " A grey one carried nothing." * (0 in planned.values())
    items: list[Item] = [link_chart(result, planned, ("Planned capacity", "Mb/s", caption))]
    title, rows = plan_rows(study.plan.to_dict("records"), _LISTED_LINKS)
    items.append(Table(title, PLAN_HEADER, rows))
    limits = bottleneck_table(result.summary["bottlenecks"], "its summary.json")
    present = Section("The present links, on the first seed", limits)
    if study.upgrades.empty:
        return [Section("The plan", items), present]
    upgrades = study.upgrades.to_dict("records")
    added = {ends[row["link"]]: row["added_mbps"] for row in upgrades}
    caption, named = "Grey links stay as they are.", []
    if len(result.nodes) > maps.MOST_LABELS:
        named = [node for link in list(added)[:_NAMED_UPGRADES] for node in link]
        caption += " The ends of the first upgrades are named."
    chart = link_chart(result, added, ("Upgrades", "Added capacity (Mb/s)", caption), named)
    caption = (
        "Capacities and the traffic that is admitted are in Mb/s; two figures are the two ways. "
        "Each upgrade is the one that "
        "brings the greatest rise in traffic once those above it are made, as estimated from the "
        "loads on unlimited links. The last column is simulated, with all upgrades down to its row."
    )
    if len(upgrades) > _LISTED_UPGRADES:
        caption += f" The first {_LISTED_UPGRADES} and the last; upgrades.csv has all."
        upgrades = [*upgrades[:_LISTED_UPGRADES], upgrades[-1]]
    table = Table(
        "In the order of what they bring", UPGRADE_HEADER, upgrade_rows(upgrades), caption
    )
    return [Section("The plan", [*items, chart, table]), present]
