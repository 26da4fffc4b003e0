"""The size of the messages that carry reported CSI and decisions between sites, in bytes.

The formulas are fitted to example messages of 3GPP TS 36.423 V16.5.0 (X2AP) in aligned PER.
tests/engine/backhaul/test_x2ap.py lists those.
"""

import math

PACKET_BYTES = 20 + 12 + 16
"""The headers of IPv4, of SCTP and of its DATA chunk. Each message is taken to be one packet."""


def csi_report_bytes(mobiles: int, processes: int, subbands: int) -> float:
    """A CSI report. Each of a mobile's processes is one hypothesis, with a CQI for each subband."""
    return 45 + mobiles * (2.9 + processes * (3.2 + 2.19 * subbands))


def comp_information_bytes(sets: int, cells: int, blocks: int) -> float:
    """CoMP information. A hypothesis set has a bitmap for each cell, and one benefit metric."""
    return 32 + sets * (3 + cells * (9 + math.ceil(blocks / 8)))
