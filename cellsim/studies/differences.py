"""What differs between two scenarios: in their settings, and in the networks that those give."""

from collections.abc import Iterator, Mapping
from typing import Any

import networkx as nx

from cellsim.inputs.remarks import listed
from cellsim.network import Network, build_network
from cellsim.network.links import directed_links
from cellsim.results.layout_changes import site_changes
from cellsim.scenario import Scenario
from cellsim.scenario.input_files import with_input_files
from cellsim.scenario.messages import shown
from cellsim.scenario.overrides import flattened
from cellsim.studies.fingerprints import file_digest
from cellsim.words import counted

_IGNORED = {"name", "description", "seed", "reference"}
_LONG_LISTS = ("cells", "edges", "snr_db", "serving")


def differences(before: Scenario, after: Scenario) -> list[str]:
    """For each, "what: how". The networks are those of the first one's seed."""
    after = after.model_copy(update={"seed": before.seed})
    old, new = build_network(before), build_network(after)
    found = list(_keys(before, after))
    if old.area and new.area and old.area.shape.equals(new.area.shape):
        found += _sites(old, new)
        found += _edges("neighbour pair", _cell_pairs(old), _cell_pairs(new))
        found += _edges("backhaul link", _links(old), _links(new))
    elif old.area and new.area:
        found.append(
            f"Area in km²: {old.area.shape.area / 1e6:.3g} → {new.area.shape.area / 1e6:.3g}"
        )
    if (before.radio.tilt_deg is None) != (after.radio.tilt_deg is None):
        tilts = (f"{network.cells['tilt_deg'].median():g}" for network in (old, new))
        found.append(f"The cells' median tilt in degrees: {' → '.join(tilts)}")
    ours, theirs = _figures(before, old), _figures(after, new)
    found += [f"{name}: {x} → {theirs[name]}" for name, x in ours.items() if x != theirs[name]]
    return found + (_gateways(old, new) if old.gateways and new.gateways else [])


def _keys(before: Scenario, after: Scenario) -> Iterator[str]:
    old, new = (_settings(each, every_key=True) for each in (before, after))
    for key in _settings(before, every_key=False) | _settings(after, every_key=False):
        if old.get(key) != new.get(key):
            yield f"{key}: {_told(old.get(key))} → {_told(new.get(key))}"
    for key in _LONG_LISTS:
        if getattr(before.layout, key) != getattr(after.layout, key):
            yield f"layout.{key}: other entries"
    files = before.input_files()
    for key, path in after.input_files().items():
        if (
            key in files
            and path.name == files[key].name
            and file_digest(path) != file_digest(files[key])
        ):
            yield f"{key}: {path.name} has other contents"


def _settings(scenario: Scenario, every_key: bool) -> dict[str, Any]:
    """By dotted key, with the tables of a list under their numbers, and files by name."""

    def numbered(value: Any) -> Any:
        if isinstance(value, list) and value and all(isinstance(x, Mapping) for x in value):
            value = dict(enumerate(value))
        return {k: numbered(x) for k, x in value.items()} if isinstance(value, dict) else value

    bare = {key: path.name for key, path in scenario.input_files().items()}
    left_out: dict[str, Any] = dict.fromkeys(_IGNORED, True) | {"layout": set(_LONG_LISTS)}
    table = with_input_files(scenario, bare).model_dump(
        exclude=left_out, exclude_defaults=not every_key
    )
    return {key: x for key, x in flattened(numbered(table)).items() if x not in (None, [], {})}


def _told(value: Any) -> str:
    return (
        "unset" if value is None else f"{value:.12g}" if isinstance(value, float) else shown(value)
    )


def _sites(before: Network, after: Network) -> Iterator[str]:
    changes = site_changes(before.cells, after.cells)
    for (change, small), sites in changes.groupby(["change", "small"], sort=False):
        noun = "small site" if small else "site"
        yield f"{counted(len(sites), noun)} {change}: {listed(sites['label'].tolist())}"


def _cell_pairs(network: Network) -> nx.Graph:
    return nx.relabel_nodes(network.graph, dict(enumerate(network.cell_keys.tolist())))


def _node_keys(network: Network) -> list[int | str]:
    return [*network.site_keys.tolist(), *network.nodes.identifiers[network.site_count :]]


def _links(network: Network) -> nx.Graph:
    return nx.relabel_nodes(network.backhaul, dict(enumerate(_node_keys(network))))


def _edges(noun: str, before: nx.Graph, after: nx.Graph) -> Iterator[str]:
    added, removed = (
        sum(not other.has_edge(*edge) for edge in one.edges)
        for one, other in ((after, before), (before, after))
    )
    if added or removed:
        yield f"{noun.capitalize()}s: {added:,} added and {removed:,} removed"


def _figures(scenario: Scenario, network: Network) -> dict[str, str]:
    links = directed_links(network.backhaul, scenario.backhaul)
    return {
        "All links' capacity in Mb/s": f"{sum(link.capacity_mbps for link in links) / 2:,.6g}",
        "Macro cells that mobiles and traffic are counted by": f"{network.nominal_cells:,}",
    }


def _gateways(before: Network, after: Network) -> list[str]:
    old, new = (
        {_node_keys(x)[node]: x.nodes.label(node) for node in x.gateways} for x in (before, after)
    )
    moved = f"Gateways: {listed(list(old.values()))} → {listed(list(new.values()))}"
    return [moved] * (old.keys() != new.keys())
