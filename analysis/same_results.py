"""Print a digest of all results of many random scenarios, to compare two commits with `diff`.

It uses only public names, so it runs against any cellsim that is first on PYTHONPATH.
"""

import argparse
import hashlib
import json
import random
import warnings
from typing import Any

import pandas as pd

import cellsim

_POLICIES = ["none", "round-robin", "muting", "power-control", "cell-selection", "coherent"]
_POLICIES += 3 * ["noncoherent", "network-aware"] + ["coordinated-scheduling"]
_CHANGING: dict[str, list[Any]] = {
    "policy.name": [*_POLICIES, "zero-forcing", "coordinated-beams"],
    "policy.power": ["equal", "equal", "equal", "waterfill", "dual"],
    "policy.fairness": ["proportional", "proportional", "sum-rate"],
    "policy.share_messages": ["always", "always", "always", "same-site", "never"],
    "backhaul.capacity_mbps": [0, 0.05, 0.5, 3, 30, None, None],
    "backhaul.latency_ms": [0, 0, 0, 0.05, 0.4, 2, 5],
    "backhaul.sharing": ["minimal", "minimal", "full"],
    "backhaul.report_bits": [0, 0.2, 4],
}
_FIXED: dict[str, list[Any]] = {
    "layout.sectors": [1, 3],
    "layout.isd_m": [100, 500, 1732],
    "mobiles.per_cell": [1, 4, 7],
    "mobiles.speed_kmh": [0, 3, 3, 30, 900],
    "radio.resource_blocks": [1, 6, 16, 50, 85, 130],
    "radio.tx_antennas": [1, 1, 1, 2, 4],
    "radio.fading": ["rayleigh", "rayleigh", "cluster", "none"],
    "radio.rx_antennas": [1, 1, 2, 4],
    "radio.max_layers": [1, 1, 2],
    "csi.kind": ["ideal", "ideal", "reported"],
    "backhaul.user_traffic": [False, False, True],
    "radio.link": ["shannon", "attenuated", "cqi"],
    "radio.csi_delay_ms": [0, 0, 2],
    "traffic.kind": ["full-buffer", "ftp3", "ftp3", "constant"],
    "traffic.file_mb": [0.004, 0.05],
    "policy.matching": 19 * ["greedy"] + ["exact"],
    "backhaul.topology": ["mesh", "star", "ring", "tree"],
    "backhaul.report_period_ms": [None, None, 1, 2.5, 3],
}
_BASE = {"duration_s": 0.06, "warmup_s": 0.01, "layout.rings": 1, "traces.decisions": True}
_BASE |= {"traffic.files_per_s_per_cell": 60, "mobiles.time_to_trigger_ms": 3}


def _draw(number: int) -> cellsim.Simulation:
    """The first of this number's draws that cellsim does not refuse."""
    rng = random.Random(number)
    while True:
        settings = {key: rng.choice(values) for key, values in (_CHANGING | _FIXED).items()}
        key, cells, links = rng.choice(list(_CHANGING)), [rng.randrange(7)], [[0, 1]]
        events = [
            {"set": {key: rng.choice([v for v in _CHANGING[key] if v is not None])}},
            {"fail_cells": cells},
            {"restore_cells": cells},
            {"fail_links": links},
            {"restore_links": links},
        ]
        timed = [e | {"at_s": rng.randrange(60) / 1000} for e in events if rng.random() < 0.4]
        try:
            scenario = cellsim.load({}, _BASE | settings | {"seed": number, "events": timed})
            return cellsim.Simulation(scenario, threads=rng.choice([1, 1, 3]))
        except cellsim.InputError:
            continue


def main() -> None:
    """One line a scenario."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=400)
    warnings.simplefilter("ignore", cellsim.CellsimWarning)
    for number in range(parser.parse_args().count):
        simulation = _draw(number)
        simulation.env.run()
        result = simulation.result()
        digest = hashlib.sha256(json.dumps(result.summary).encode())
        for name in ("per_mobile", "mobiles", "cells", "links", "files", "decisions"):
            digest.update(pd.util.hash_pandas_object(getattr(result, name)).to_numpy().tobytes())
        print(number, result.scenario.policy.name, digest.hexdigest()[:16], flush=True)


if __name__ == "__main__":
    main()
