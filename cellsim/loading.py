"""`cellsim.load`. It stands above the layers, since a graph is the network's to read."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from cellsim.errors import InputError
from cellsim.scenario import Scenario, loading
from cellsim.scenario.layout import Layout
from cellsim.scenario.overrides import changes

if TYPE_CHECKING:
    import networkx as nx


def load(
    source: loading.Source,
    overrides: Mapping[str, Any] | None = None,
    *,
    graph: "nx.Graph | None" = None,
) -> Scenario:
    """A checked scenario, from a path, a shipped name, a table of settings or another scenario.

    Args:
        overrides: values by dotted key; None restores a default. A file named here is looked for
            in the working folder first, and then beside the scenario.
        graph: the network, in place of all of `layout` but `guard_m`. Nodes are cells, with `x_m`
            and `y_m` or `pos` in metres, and edges join those that may cooperate.
    """
    if graph is None:
        return loading.load(source, overrides)
    return loading.load(source, _layout_of(graph) | changes(overrides))


def _layout_of(graph: "nx.Graph") -> dict[str, Any]:
    import networkx as nx

    from cellsim.network.graphs import graph_settings

    if not isinstance(graph, nx.Graph):
        raise InputError(f"graph should be a NetworkX graph, not a {type(graph).__name__}.")
    layout = dict.fromkeys(Layout.model_fields) | graph_settings(graph)
    return {f"layout.{key}": value for key, value in layout.items() if key != "guard_m"}
