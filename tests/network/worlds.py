"""What the tests of layouts, mobiles and propagation are built from."""

import numpy as np
import pandas as pd

from cellsim.network import build_network, place_mobiles
from cellsim.scenario import load


def network_of(**tables):
    return build_network(load(tables))


def world(**tables):
    scenario = load(tables)
    network = build_network(scenario)
    return scenario, network, place_mobiles(scenario, network)


def listed(points, **shared):
    """A graph layout with one cell at each point."""
    return {"kind": "graph", "cells": [{"x_m": x, "y_m": y, **shared} for x, y in points]}


def site_list(folder, points):
    path = folder / "sites.csv"
    np.savetxt(path, points, "%.3f", ",", header="x_m,y_m", comments="")
    return {"kind": "sites", "file": str(path)}


def pairs(graph):
    return {tuple(sorted(edge)) for edge in graph.edges}


def town(count=12, seed=3):
    """A site list in degrees, with identifiers: sites some 400 m apart."""
    rng, side = np.random.default_rng(seed), int(np.ceil(count**0.5))
    north, east = np.divmod(np.arange(count), side) + rng.uniform(-0.25, 0.25, (2, count))
    places = {"lat": (48 + 0.0036 * north).round(6), "lon": (11 + 0.0054 * east).round(6)}
    return pd.DataFrame({"site": [f"S{number}" for number in range(count)], **places})


def in_town(path, sites, changes=None):
    """A short scenario on this site list, which is written to the path."""
    sites.to_csv(path, index=False)
    table = {
        "name": path.stem,
        "duration_s": 0.1,
        "warmup_s": 0.02,
        "layout": {"kind": "sites", "file": str(path)},
        "radio": {"resource_blocks": 6},
        "mobiles": {"per_cell": 4},
    }
    return load(table, changes)
