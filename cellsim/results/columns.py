"""The format of the results: each trace's columns, with their types and meanings."""

FORMAT_VERSION = 4

MODES = {
    "idle": "the cell sends nothing, and has no partner",
    "alone": "it serves its own mobile, with no partner",
    "muting": "one cell is silent for another's sake",
    "power_control": "one cell holds back part of its power",
    "cell_selection": "the neighbour alone serves the mobile (DPS)",
    "swap": "each cell serves the other's mobile",
    "joint": "both cells serve one mobile (NCJT)",
    "beams": "both cells steer their beams, and share no data",
}

LIMITED = {"users": "users", "shared_data": "shared data", "reports": "reports"}
"""The loads of which a link can be the bottleneck, with their words."""

LEVELS = {"rsrp_dbm": "RSRP (dBm)", "sinr_db": "SINR (dB)"}
"""The columns that tell of a signal, with their titles."""

_INTERVAL = {
    "time_s": ("float64", "The interval's start."),
    "span_s": ("float64", "Its length."),
}

TRACES: dict[str, dict[str, tuple[str, str]]] = {
    "mobiles": {
        **_INTERVAL,
        "mobile": ("int32", "The mobile."),
        "cell": ("int32", "Its cell at the interval's end; -1 while it is away."),
        "delivered_bits": ("float64", "What it received."),
        "arrived_bits": ("float64", "What came for it. With full buffers, what it received."),
        "dropped_bits": ("float64", "What did not fit its buffer, or was left when it went away."),
        "queued_bits": ("float64", "What waits at the end, also on the backhaul or for a repeat."),
        "waiting_s": ("float64", "How long it had data waiting."),
    },
    "cells": {
        **_INTERVAL,
        "cell": ("int32", "The cell."),
        "mobiles": ("int32", "Its mobiles at the interval's end."),
        "delivered_bits": ("float64", "What its mobiles received."),
        "arrived_bits": ("float64", "What came for them."),
        "queued_bits": ("float64", "What waits for them at the end."),
        "block_use": ("float64", "The share of blocks on which it sent."),
        "power_use": ("float64", "The share of its power budget that it spent."),
        "refused_blocks": (
            "int64",
            "Blocks on which it would have helped, but for a full or late link.",
        ),
        "closed_blocks": (
            "int64",
            "Blocks, summed over its neighbours, for which no CSI reports could be sent.",
        ),
        **{f"{mode}_blocks": ("int64", f"Blocks on which {text}.") for mode, text in MODES.items()},
    },
    "links": {
        **_INTERVAL,
        "source": ("int32", "The sending site or router."),
        "target": ("int32", "The receiving one."),
        "data_bits": ("float64", "Shared and handed-over data that entered the link."),
        "control_bits": ("float64", "CSI reports, decisions and a policy's messages."),
        "handover_bits": ("float64", "Of `data_bits`, those that followed a handover."),
        "refused_bits": ("float64", "Shared data that found no room on its route, or came late."),
        "queued_bits": ("float64", "What waits for the link at the end."),
        "delay_ms": ("float64", "The mean wait plus latency of its bits; NaN if there were none."),
        "capacity_mbps": ("float64", "Its mean capacity; 0 while it is down."),
        "user_bits": ("float64", "User traffic from a gateway."),
        "users_limited_s": ("float64", "How long it held back user traffic or a handover's bits."),
        "shared_data_limited_s": (
            "float64",
            "How long it was the fullest on a route that refused.",
        ),
        "reports_limited_s": ("float64", "How long the CSI reports did not fit it whole."),
    },
    "files": {
        "arrival_s": ("float64", "When the file came."),
        "mobile": ("int32", "For whom."),
        "bits": ("float64", "Its size."),
        "finish_s": ("float64", "The end of the frame with its last bit; NaN if there was none."),
        "dropped": ("bool", "True if it did not fit, or its mobile went away."),
    },
    "decisions": {
        "time_s": ("float64", "The frame's start."),
        "frame": ("int32", "Its number."),
        "cell": ("int32", "The cell. Idle blocks have no row."),
        "block": ("int32", "The block."),
        "mobile": ("int32", "The cell's own mobile there, or -1."),
        "power": ("float32", "Spent on that mobile, in units of the equal share."),
        "partner": ("int32", "The other cell of its pair; itself if it is silent for all; or -1."),
        "help_power": ("float32", "Spent on the partner's mobile."),
        "ahead": ("bool", "True for an advance grant: a pair decided from earlier reports."),
        "sinr": (
            "float32",
            "That mobile's linear SINR, from both cells' streams. With several layers, "
            "the geometric mean of 1 + SINR, less 1.",
        ),
        "rate": (
            "float64",
            "Its bit/s/Hz, summed over its layers. With `cqi`, what its cell expected.",
        ),
        "shared_rate": ("float64", "The bit/s/Hz of its data that the partner had and needed."),
        "help_rate": (
            "float64",
            "The bit/s/Hz that this cell's stream adds to the partner's mobile.",
        ),
        "layers": ("int32", "The layers that the cell's own mobile gets, from both cells."),
    },
    "positions": {
        **_INTERVAL,
        "mobile": ("int32", "The mobile. One that is away has no row."),
        "cell": ("int32", "Its cell."),
        "x_m": ("float64", "Its position, east."),
        "y_m": ("float64", "Its position, north."),
        "rsrp_dbm": ("float32", "Its cell's mean power on one subcarrier."),
        "sinr_db": ("float32", "Its wideband SINR if all cells on the air send at full power."),
    },
}
ON_REQUEST = ("decisions", "positions")
"""The traces that a run keeps only if the key of that name under `traces` is true."""
