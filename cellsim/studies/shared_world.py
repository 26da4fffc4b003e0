"""A changed scenario in the projection and area of the first, and with its mobiles and traffic."""

from cellsim.network.building import footprint_fault, macro_network
from cellsim.scenario import Scenario
from cellsim.scenario.world import Reference, SmallCells

_EXTENT = {"hex": ("rings", "isd_m", "wraparound"), "sites": ("centre", "radius_m")}
"""By kind of layout, the keys that change the area on purpose."""


def in_world_of(first: Scenario, other: Scenario) -> tuple[Scenario, str]:
    """The other with the first's layout as its `reference`; or as it is, with the reason why."""
    world = (first.layout, first.reference, first.radio.model)
    if other.reference or world == (other.layout, None, other.radio.model):
        return other, ""
    reference = first.reference or _as_reference(first)
    extent = _EXTENT.get(reference.kind, ()) if reference.kind == other.layout.kind else ()
    if changed := [key for key in extent if getattr(reference, key) != getattr(other.layout, key)]:
        return other, f"it changes layout.{changed[0]}"
    if reference.kind == other.layout.kind == "gains":
        return other, ""  # Their mobiles are the rows.
    theirs = macro_network(first.model_copy(update={"layout": reference}))
    if fault := footprint_fault(macro_network(other), theirs):
        return other, fault
    return other.model_copy(update={"reference": reference}), ""


def _as_reference(scenario: Scenario) -> Reference:
    """Of its small cells, only clusters that draw mobiles matter. They keep their numbers."""
    crowded = dict(scenario.crowded_clusters)
    groups = [crowded.get(number, SmallCells()) for number in range(max(crowded, default=-1) + 1)]
    own = {"small_cells": groups, "model": scenario.radio.model}
    return Reference.model_validate(dict(scenario.layout) | own)
