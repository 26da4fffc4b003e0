"""What differs between two scenarios: in their settings, and in the networks that those give."""

from collections.abc import Iterator, Mapping
from typing import Any

from cellsim.inputs.remarks import listed
from cellsim.network import Network, build_network
from cellsim.network.links import directed_links
from cellsim.results.layout_changes import site_changes
from cellsim.scenario import Scenario
from cellsim.scenario.messages import shown
from cellsim.scenario.overrides import flattened
from cellsim.scenario.schema import with_input_files
from cellsim.studies.fingerprints import file_digest
from cellsim.words import counted

_IGNORED = {"name", "description", "seed", "reference"}


def differences(before: Scenario, after: Scenario) -> list[str]:
    """A sentence for each. The networks are those of the first one's seed."""
    after = after.model_copy(update={"seed": before.seed})
    old, new = _settings(before), _settings(after)
    found = [
        f"{key}: {_told(old.get(key))} → {_told(new.get(key))}"
        for key in old | new
        if old.get(key) != new.get(key)
    ]
    files = before.input_files()
    found += [
        f"{key}: {path.name} has other contents"
        for key, path in after.input_files().items()
        if key in old and old[key] == new[key] and file_digest(path) != file_digest(files[key])
    ]
    if found:
        networks = build_network(before), build_network(after)
        found += _sites(*networks) if _on_one_plane(before, after) else []
        found += _links(_link_figures(before, networks[0]), _link_figures(after, networks[1]))
    return found


def _settings(scenario: Scenario) -> dict[str, Any]:
    """By dotted key, with the tables of a list under their numbers, and files by name."""

    def numbered(value: Any) -> Any:
        if isinstance(value, list) and value and all(isinstance(x, Mapping) for x in value):
            value = dict(enumerate(value))
        return {k: numbered(x) for k, x in value.items()} if isinstance(value, dict) else value

    bare = {key: path.name for key, path in scenario.input_files().items()}
    table = with_input_files(scenario, bare).model_dump(exclude=_IGNORED)
    table["layout"] |= {key: len(table["layout"][key]) for key in ("cells", "edges")}
    return {key: x for key, x in flattened(numbered(table)).items() if x not in (None, [], {})}


def _told(value: Any) -> str:
    return "unset" if value is None else f"{value:g}" if isinstance(value, float) else shown(value)


def _on_one_plane(before: Scenario, after: Scenario) -> bool:
    return after.reference is not None or (
        before.layout == after.layout and before.layout.kind != "gains"
    )


def _sites(before: Network, after: Network) -> Iterator[str]:
    for (change, _), sites in site_changes(before.cells, after.cells).groupby(
        ["change", "small"], sort=False
    ):
        noun = "small site" if sites["small"].iloc[0] else "site"
        yield f"{counted(len(sites), noun)} {change}: {listed(sites['label'].tolist())}"


def _link_figures(scenario: Scenario, network: Network) -> dict[str, float]:
    links = directed_links(network.backhaul, scenario.backhaul)
    return {
        "Backhaul links": len(links) // 2,
        "Their capacities together, in Mb/s": sum(link.capacity_mbps for link in links) / 2,
        "Macro cells that mobiles and traffic are counted by": network.nominal_cells,
    }


def _links(before: dict[str, float], after: dict[str, float]) -> list[str]:
    return [
        f"{name}: {before[name]:,g} → {after[name]:,g}"
        for name in before
        if f"{before[name]:g}" != f"{after[name]:g}"
    ]
