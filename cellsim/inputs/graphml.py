"""GraphML files as NetworkX graphs."""

from pathlib import Path
from xml.etree.ElementTree import ParseError

import networkx as nx
from defusedxml import DefusedXmlException, ElementTree

from cellsim.errors import InputError
from cellsim.inputs.text import read_text

GRAPHML_BYTES = 128 * 2**20


def read_graphml(path: Path) -> nx.Graph:
    """The file's first graph, with the default attributes filled in."""
    text = read_text(path, GRAPHML_BYTES)
    try:
        ElementTree.fromstring(text)  # NetworkX's own parser would expand entities.
        graph = nx.parse_graphml(text)
    except DefusedXmlException:
        raise InputError(f"{path} declares XML entities, which are refused. Remove them.") from None
    except (ParseError, nx.NetworkXError, ValueError, KeyError, TypeError, RecursionError) as error:
        raise InputError(f"{path}: this is not valid GraphML: {error}.") from None
    for _, own in graph.nodes(data=True):
        own.update(graph.graph.get("node_default", {}) | own)
    for *_, own in graph.edges(data=True):
        own.update(graph.graph.get("edge_default", {}) | own)
    return graph
