"""A changed scenario in the projection and area of the first, and with its mobiles and traffic."""

from cellsim.network.building import macro_network
from cellsim.network.reference import footprint_fault
from cellsim.scenario import Scenario
from cellsim.scenario.layout import Reference

_EXTENT = {"hex": ("rings", "isd_m", "wraparound"), "sites": ("centre", "radius_m")}
"""By kind of layout, the keys that change the area on purpose."""


def in_world_of(first: Scenario, other: Scenario) -> tuple[Scenario, str]:
    """The other with the first's layout as its `reference`; or as it is, with the reason why."""
    world = (first.layout, first.reference, first.radio.model)
    if world == (other.layout, other.reference, other.radio.model):
        return other, ""
    reference = first.reference or _as_reference(first)
    if other.reference:
        ours, theirs = (
            x.model_dump(exclude={"small_cells", "model"}) for x in (other.reference, reference)
        )
        return other, "" if ours == theirs else "it has a [reference] of its own"
    extent = _EXTENT.get(reference.kind, ()) if reference.kind == other.layout.kind else ()
    if changed := [key for key in extent if getattr(reference, key) != getattr(other.layout, key)]:
        return other, f"it changes layout.{changed[0]}"
    if reference.kind == other.layout.kind == "gains":
        return other, ""  # Their mobiles are the rows.
    shared = macro_network(first.model_copy(update={"layout": reference}))
    if fault := footprint_fault(macro_network(other), shared):
        return other, fault
    return other.model_copy(update={"reference": reference}), ""


def _as_reference(scenario: Scenario) -> Reference:
    """Of its small cells only the clusters matter, since they may draw mobiles."""
    groups = scenario.layout.dropped_groups.values()
    own = {"small_cells": [group for group in groups if group.placement == "clusters"]}
    return Reference.model_validate(dict(scenario.layout) | own | {"model": scenario.radio.model})
