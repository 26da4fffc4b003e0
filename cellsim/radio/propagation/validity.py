"""Where a scenario leaves the range of its models, and what happens there."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from cellsim.array_types import Floats
from cellsim.network import Network, Population
from cellsim.point_search import nearest
from cellsim.radio.propagation.antennas import array_gain_db
from cellsim.radio.propagation.buildings import STREET_HEIGHT_M
from cellsim.radio.propagation.pathloss import path_loss_model
from cellsim.radio.propagation.tiers import tier_tables
from cellsim.scenario.world import Radio

_FEWEST_SITES = 19
_NULL_DB = 20
_USUAL_SHARE_IN_NULLS = 0.25


def range_warnings(radio: Radio, network: Network, population: Population) -> list[str]:
    """One sentence for each kind of departure. Mobiles are judged where they start."""
    xy = population.at(0.0).xy
    if network.measured:
        reach_m = network.measured.reach_m
        far = np.sum(network.measured.tree.query(xy)[0] > reach_m)
        return [
            f"{far:,} of {len(xy):,} mobiles start over {reach_m:.0f} m from any point of "
            "radio.map, and get the levels of the nearest."
        ] * bool(far)
    found = range_warnings_at(radio, network, xy)
    low, high = path_loss_model(radio).mobile_heights_m
    if population.height_m is not None and (
        odd := np.sum((population.height_m < low) | (population.height_m > high))
    ):
        found.append(
            f'radio.model = "{radio.model}" holds for mobiles {_span(low, high)} m high. Its '
            f"formula is extended to {odd:,} of {len(xy):,}."
        )
    return found


def range_warnings_at(radio: Radio, network: Network, xy: Floats) -> list[str]:
    """The same for mobiles at [mobile, 2]. With none, only the cells are judged."""
    found = []
    for own, cells in [] if network.measured else tier_tables(radio, network):
        if small := cells["site"].min() >= network.macro_sites:
            # Mobiles are dropped with no regard to small cells, and most lie far from all of them.
            distance_m: Floats = np.zeros(0)
        else:
            distance_m, closest = nearest(cells[["x_m", "y_m"]].to_numpy(float), xy)
        key = "The small cells' model" if small else "A cell's model"
        found += [
            f'{"radio.model" if own.model == radio.model and not small else key} = "{own.model}" '
            f"holds {text}"
            for text in _departures(own, cells["height_m"], distance_m)
        ]
        found += _overshot(own, cells.iloc[closest], distance_m) if len(distance_m) else []
    fewest = min(_FEWEST_SITES, network.site_count)
    if radio.nearest_sites != "all" and radio.nearest_sites < fewest:
        found.append(
            f"radio.nearest_sites = {radio.nearest_sites} leaves strong interferers to a rough "
            f"mean, and none of them can serve or help. Use {fewest} or more."
        )
    return list(dict.fromkeys(found))


def _departures(radio: Radio, heights_m: pd.Series, distance_m: Floats) -> Iterator[str]:
    model, mobiles = path_loss_model(radio), f"of {len(distance_m):,} mobiles"
    low, high = model.carriers_ghz
    if not low <= radio.carrier_ghz <= high:
        yield f"for {_span(low, high)} GHz. It is used unchanged at {radio.carrier_ghz:g} GHz."
    low, high = model.bts_heights_m
    if len(odd := heights_m[~heights_m.between(low, high)]):
        yield (
            f"for antennas {_span(low, high)} m high. Its formula is extended to "
            f"{len(odd):,} of {len(heights_m):,} cells, at {_span(odd.min(), odd.max())} m."
        )
    low, high = model.distances_m
    if near := np.sum(distance_m < low):
        yield (
            f"from {low:g} m. {near:,} {mobiles} start nearer to a site, "
            f"and get the path loss of {low:g} m."
        )
    if far := np.sum(distance_m > high):
        yield (
            f"up to {high:g} m. {far:,} {mobiles} start farther from every site, "
            "and its formula is extended to them."
        )


def _overshot(radio: Radio, nearest: pd.DataFrame, distance_m: Floats) -> Iterator[str]:
    """The urban tilt of 12° puts a null on the horizon, which starves a sparse network."""
    down_deg = np.degrees(np.arctan2(nearest["height_m"].to_numpy() - STREET_HEIGHT_M, distance_m))
    tilt_deg, elements = nearest["tilt_deg"].to_numpy(), radio.vertical_elements
    lost_db = 10 * np.log10(elements) - array_gain_db(down_deg, tilt_deg, elements)
    share = np.mean((lost_db > _NULL_DB) & (down_deg < tilt_deg))
    if share > _USUAL_SHARE_IN_NULLS:
        yield (
            f"The antennas point too far down for these distances: {share:.0%} of the mobiles "
            f"start more than {_NULL_DB} dB below their nearest cell's peak. Most lie under "
            f"{np.median(down_deg) + 1:.0f}° below the horizon; try a radio.tilt_deg near that."
        )


def _span(low: float, high: float) -> str:
    return f"{low:g}" if low == high else f"{low:g} to {high:g}"
