"""Each plugin of a study is probed once for knowledge that cannot have reached its cells.

The probe runs in a worker, after one of the plugin's runs, and its finding is kept with that run.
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


def plugin_stages(scenario: Scenario) -> list[Scenario]:
    """The settings under which each policy that is not built in first runs."""
    found: dict[str, Scenario] = {}
    for stage in stages(scenario):
        if stage.policy.name not in registry.BUILT_IN:
            found.setdefault(stage.policy.name, stage)
    return list(found.values())


def write_probe(scenario: Scenario, given: Policy | None, folder: Path) -> None:
    """Probe the scenario's plugins, with its carrier and their settings."""
    from cellsim.engine.causality import probe  # Only a process that simulates loads the compiler.

    record: dict[str, Any] = {"format_version": STUDY_FORMAT, "warnings": [], "notes": []}
    for stage in plugin_stages(scenario):
        name, radio = stage.policy.name, stage.radio.model_dump(include=_RADIO)
        settings = {f"radio.{key}": value for key, value in radio.items()}
        settings |= {"policy": stage.policy.model_dump()}
        own = given if given is not None and registry.name_of(given) == name else None
        finding = probe(own, settings)
        record["warnings"] += [finding.leak] * bool(finding.leak)
        if finding.obstacle:
            record["notes"].append(f"What {name} knows could not be probed: {finding.obstacle}")
    folders.write_json(folder / FILE, record)
