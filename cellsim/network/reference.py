"""`[reference]`: a network in the area of another, among whose cells its mobiles are dropped."""

import numpy as np

from cellsim.errors import InputError
from cellsim.network.identity import inherited
from cellsim.network.model import Network, reprojected, site_positions
from cellsim.network.nodes import Nodes


def footprint_fault(network: Network, reference: Network) -> str:
    """Why a network cannot keep the area and the mobiles of another; empty if it can."""
    if not (network.area and reference.area):
        return "a layout of gains has no positions"
    if bool(network.projection) != bool(reference.projection):
        return "one layout is in degrees and the other in metres"
    wraps = network.area.wraparound, reference.area.wraparound
    if any(wraps) and not (all(wraps) and network.area.shape.equals(reference.area.shape)):
        return "a grid with a wraparound fits no other layout"
    sites = site_positions(reprojected(network.cells, reference.projection))
    return "" if reference.area.encloses(sites).any() else "the layouts lie in different places"


def keep_footprint(network: Network, reference: Network) -> None:
    """Give a network the area of its reference, and the keys of the sites that have moved."""
    if fault := footprint_fault(network, reference):
        raise InputError(f"reference: its area cannot be kept, since {fault}. Remove [reference].")
    network.reference = footprint = reference.footprint
    network.area = footprint.area
    if network.keys is not None and network.identifiers and reference.identifiers:
        ours, theirs = (Nodes(x.cells, x.identifiers).identifiers for x in (network, reference))
        network.keys = inherited(network.keys, ours, reference.site_keys, theirs)
    if strays := np.sum(~footprint.area.encloses(network.site_xy)):
        network.warnings.append(
            f"{strays:,} of {network.site_count:,} sites lie outside the area of the reference "
            "layout, and no random mobile comes there. To count the land that they cover, take "
            "this layout as the first, or give mobiles.file."
        )
