"""A check that policy authors call from their own tests."""

import copy
import warnings
from collections.abc import Mapping
from typing import Any

from cellsim.engine.conformance.causality import probe
from cellsim.engine.running import run
from cellsim.errors import CellsimWarning, InputError, PolicyError
from cellsim.policies import Policy, registry
from cellsim.scenario import Scenario, load

_SMALL = {
    "duration_s": 0.06,
    "warmup_s": 0.0,
    "layout.rings": 1,
    "mobiles.per_cell": 3,
    "radio.resource_blocks": 6,
}
_FILES = {"traffic.kind": "ftp3", "traffic.files_per_s_per_cell": 60, "traffic.file_mb": 0.002}
_FAILURES = [
    {"at_s": 0.02, "fail_cells": [0, 4], "fail_links": [[0, 1]]},
    {"at_s": 0.04, "restore_cells": [0, 4], "restore_links": [[0, 1]]},
]
CASES: dict[str, dict[str, Any]] = {
    "full buffers": {},
    "files": _FILES,
    "no traffic": {"traffic.kind": "none"},
    "one cell": {"layout.rings": 0, "layout.sectors": 1},
    "empty cells": {"mobiles.count": 5},
    "one block, no fading": {"radio.resource_blocks": 1, "radio.fading": "none"},
    "no backhaul": {"backhaul.capacity_mbps": 0},
    "a tight backhaul": {"backhaul.capacity_mbps": 0.3, "backhaul.report_bits": 0.5},
    "a slow backhaul": _FILES | {"backhaul.latency_ms": 3, "backhaul.report_period_ms": 2},
    "sharing within sites": {"policy.share_messages": "same-site"},
    "failures": {"events": _FAILURES},
    "handovers": {"mobiles.speed_kmh": 500, "mobiles.time_to_trigger_ms": 0},
    "cqi": _FILES | {"radio.link": "cqi", "radio.csi_delay_ms": 2},
    "two antennas": {"radio.tx_antennas": 2},
}


def check_policy(
    policy: Policy | str, overrides: Mapping[str, Any] | None = None, *, strict: bool = False
) -> list[str]:
    """Run a policy through small, awkward scenarios, and raise `PolicyError` at its first fault.

    Every plan must be legal, full buffers must get something, and the same object must give the
    same numbers when it is run again. Cases that its `refusal` turns down are passed over. A plan
    that changes with state that cannot have reached its cell gives a `CellsimWarning`.

    Args:
        policy: an object, or a name as in `policy.name`.
        overrides: settings that it needs in every case.
        strict: make that warning an error.

    Returns:
        The names of the cases that it passed.
    """
    given = None if isinstance(policy, str) else copy.deepcopy(policy)
    named = {"policy.name": policy} if isinstance(policy, str) else {}
    passed: list[str] = []
    refusal, needs = None, dict(overrides or {})
    for case, settings in CASES.items():
        scenario = registry.with_policy(
            load({}, _SMALL | settings | named | dict(overrides or {})), given
        )
        try:
            instance = registry.create(scenario, given)
        except PolicyError:
            raise
        except InputError as error:
            refusal = error
            continue
        try:
            _try(scenario, instance)
        except PolicyError as error:
            raise PolicyError(f"With {case} ({settings}): {error}") from error
        if not passed:  # Whatever lets its first case run, such as antennas, the probe needs too.
            needs = settings | needs
        passed.append(case)
    if not passed:
        raise PolicyError(f"No case could run: {refusal} Pass the settings that it needs.")
    leak, obstacle = probe(given, named | needs)
    if doubt := leak or (obstacle and f"What its cells know could not be probed: {obstacle}"):
        if strict:
            raise PolicyError(doubt)
        warnings.warn(doubt, CellsimWarning, stacklevel=2)
    return passed


def _try(scenario: Scenario, policy: Policy) -> None:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", CellsimWarning)
        first, second = (run(scenario, policy=policy).summary for _ in range(2))
    if first != second:
        raise PolicyError(
            "a second run gave other numbers. Reset all state in `start`, and draw random "
            "numbers from a generator seeded with view.scenario.seed."
        )
    if scenario.traffic.kind == "full-buffer" and not first["load_mbps"]["served"]:
        raise PolicyError("it delivered nothing to mobiles with full buffers.")
