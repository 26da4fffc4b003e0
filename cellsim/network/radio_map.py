"""`radio.map`: levels by position and cell, laid onto the layout."""

from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd

from cellsim.array_types import Floats, Ints
from cellsim.errors import InputError
from cellsim.inputs.gains.levels import Levels, read_map
from cellsim.inputs.remarks import listed, quoted
from cellsim.inputs.tables.cell_names import shown
from cellsim.network.cell_names import cells_named, unnamed
from cellsim.network.deployments import as_snr_db
from cellsim.network.model import MeasuredPoints, Network
from cellsim.network.placing import is_near, on_layouts_grid
from cellsim.network.sizes import check_memory
from cellsim.point_search import kd_tree
from cellsim.scenario import Scenario
from cellsim.scenario.tables import RadioMap
from cellsim.words import counted

_MOST_LINKS = 64
"""Of a point, so many count one by one, and the rest as their sum."""
_LEAST_REACH_M, _REACH_IN_STEPS = 50.0, 2.0
_FEW_CELLS = 3


def measured_points(scenario: Scenario, settings: RadioMap, network: Network) -> MeasuredPoints:
    """Adds the file's remarks to the network's."""
    levels = read_map(path := Path(settings.file), settings.options("radio.map"), settings.quantity)
    xy = _laid_out(path, scenario, network, levels)[levels.point]
    cell = _cells(path, network, levels, xy)
    power_dbm = network.cells["power_dbm"].to_numpy()[cell]
    snr_db = as_snr_db(scenario.radio, levels.quantity, levels.value_db, power_dbm)
    links = pd.DataFrame(
        {
            "x": xy[:, 0],
            "y": xy[:, 1],
            "key": network.cell_keys[cell],
            "cell": cell,
            "snr_db": snr_db,
        }
    )
    links = links[cell >= 0].groupby(["x", "y", "key", "cell"], as_index=False).median()
    if links.empty:
        raise InputError(f"{path}: it has no level for any cell of the layout.")
    points = _by_point(
        links.sort_values(["x", "y", "snr_db"], ascending=[True, True, False], kind="stable")
    )
    assert network.area
    if (
        0 < (outside := int((~network.area.contains(points.tree.data)).sum())) < points.tree.n
        and not scenario.mobiles.file
    ):
        remark = levels.remarks.warn if 4 * outside > points.tree.n else levels.remarks.note
        remark(
            f"{outside:,} of its {points.tree.n:,} points lie outside the covered area, and no "
            "random mobile starts there."
        )
    heard = float(np.median((points.cells >= 0).sum(axis=1)))
    if heard < min(_FEW_CELLS, len(network.cells)):
        levels.remarks.warn(
            f"A usual point hears {heard:g} of the cells. Those that are not listed there do not "
            "interfere, so throughputs are too high."
        )
    network.take_remarks(path, levels.remarks)
    return points


def _laid_out(path: Path, scenario: Scenario, network: Network, levels: Levels) -> Floats:
    """[point, 2], in the layout's metres."""
    assert network.area
    xy = levels.points[["x", "y"]].to_numpy()
    if not levels.in_degrees:
        xy = on_layouts_grid(xy, scenario, network.area, network.projection, levels.remarks)
    elif network.projection:
        xy = np.column_stack(network.projection.to_metres(xy[:, 1], xy[:, 0]))
    else:
        raise InputError(
            f"{path}: it is in degrees, but the layout is in metres. Give it in the layout's metres"
            + ", or name their grid with layout.crs" * (scenario.layout.kind == "sites")
            + "."
        )
    if not is_near(xy, network.area):
        advice = (
            "Check the order of its coordinates"
            if levels.in_degrees
            else "If it is on a grid, set radio.map.crs"
        )
        raise InputError(f"{path}: none of its positions is near the sites. {advice}.")
    return xy


def _cells(path: Path, network: Network, levels: Levels, xy: Floats) -> Ints:
    """[link], or −1. Of the cells that share a PCI, a point hears the nearest."""
    named = cells_named(path, levels.cells, network, levels.remarks)
    masts, site = network.cells[["x_m", "y_m"]].to_numpy(), network.cells["site"].to_numpy()
    cell = np.array([own[0] if own else -1 for own in named])[levels.cell]
    links = pd.Series(levels.cell).groupby(levels.cell).indices
    for number, own in enumerate(named):
        if len(set(site[own])) < len(own):
            raise InputError(
                f"{path}: {quoted(shown(levels.cells[number]))} fits several cells of one site, "
                f"such as {own[0]} and {own[1]}. Give both files a column that tells them apart, "
                "such as cell_id or pci."
            )
        if len(own) > 1 and number in links:
            cell[links[number]] = np.array(own)[kd_tree(masts[own]).query(xy[links[number]])[1]]
            levels.remarks.note(
                "Where cells share a name or a PCI, a level is that of the nearest."
            )
    if doubled := [
        own for own, count in Counter(own[0] for own in named if len(own) == 1).items() if count > 1
    ]:
        names = [
            shown(name) for name, own in zip(levels.cells, named, strict=True) if own == doubled[:1]
        ]
        levels.remarks.warn(
            f"Several names fit one cell, as {listed(names)} do, and their levels were merged. "
            "If they are sectors or carriers, give the site list their cell_id."
        )
    if silent := unnamed(network, [np.unique(cell).tolist()]):
        levels.remarks.warn(
            f"It has no level for {counted(len(silent), 'cell')}, which no mobile hears: "
            f"{listed(silent)}."
        )
    return cell


def _by_point(links: pd.DataFrame) -> MeasuredPoints:
    groups = links.groupby(["x", "y"], sort=False)
    point, rank = groups.ngroup().to_numpy(), groups.cumcount().to_numpy()
    shape, snr = (
        (groups.ngroups, min(rank.max() + 1, _MOST_LINKS)),
        10 ** (links["snr_db"].to_numpy() / 10),
    )
    check_memory(
        f"The {shape[0]:,} points of radio.map", 8 * shape[0] * shape[1], "Use a coarser grid."
    )
    cells, heard, kept = (
        np.full(shape, -1, np.int32),
        np.zeros(shape, np.float32),
        rank < _MOST_LINKS,
    )
    cells[point[kept], rank[kept]], heard[point[kept], rank[kept]] = links["cell"][kept], snr[kept]
    rest = np.bincount(point, snr * ~kept).astype(np.float32)
    tree = kd_tree(links[["x", "y"]].to_numpy()[rank == 0])
    step_m = (
        np.median(tree.query(tree.data[:: max(1, tree.n // 1000)], [2])[0]) if tree.n > 1 else 0
    )
    return MeasuredPoints(
        tree, cells, heard, rest, max(_LEAST_REACH_M, _REACH_IN_STEPS * float(step_m))
    )
