"""Each plugin of a study is probed once for knowledge that cannot have reached its cells.

The probe runs in a worker, after one of the plugin's runs, and its finding is kept with that run.
A plugin with other settings of its own counts as another.
"""

from pathlib import Path
from typing import Any

from cellsim.policies import Policy, registry
from cellsim.results import folders
from cellsim.results.study import STUDY_FORMAT
from cellsim.scenario import Scenario
from cellsim.scenario.rules import stages

FILE = "probe.json"
_RADIO = {"resource_blocks", "block_khz", "tx_antennas", "link", "cqi_table"}
_RADIO |= {"rx_antennas", "max_layers", "receiver", "precoding"}


def plugin_stages(scenario: Scenario) -> dict[tuple[str, str], Scenario]:
    """By each plugin's name and own settings, the stage of the run at which it first has them."""
    found: dict[tuple[str, str], Scenario] = {}
    for stage in stages(scenario):
        if stage.policy.name not in registry.BUILT_IN:
            own = stage.policy.settings.get(stage.policy.name, {})
            found.setdefault((stage.policy.name, repr(own)), stage)
    return found


def write_probe(scenario: Scenario, given: Policy | None, folder: Path) -> None:
    """Probe the scenario's plugins, with its carrier, antennas and CSI, and their settings."""
    from cellsim.engine.conformance.causality import (
        probe,  # Only a process that simulates loads the compiler.
    )

    record: dict[str, Any] = {"format_version": STUDY_FORMAT, "warnings": [], "notes": []}
    for stage in plugin_stages(scenario).values():
        name, radio = stage.policy.name, stage.radio.model_dump(include=_RADIO)
        settings = {f"radio.{key}": value for key, value in radio.items()}
        settings |= {"policy": stage.policy.model_dump(), "csi": stage.csi.model_dump()}
        own = given if given is not None and registry.name_of(given) == name else None
        finding = probe(own, settings)
        record["warnings"] += [finding.leak] * bool(finding.leak)
        if finding.obstacle:
            record["notes"].append(f"What {name} knows could not be probed: {finding.obstacle}")
    folders.write_json(folder / FILE, record)
