"""What programs written against the first release import."""

import pkgutil
import subprocess
import sys

import pytest

RELEASED = {
    "cellsim": "CellsimWarning FailedRuns InputError PolicyError Result Scenario Simulation "
    "check_policy compare link_budget load read run size_backhaul sweep",
    "cellsim.pair": "Allocation beam_frontier beamform best_allocation frontier rates "
    "shared_rates symbol_rates wideband wideband_beamform",
    "cellsim.policies": "Allow Plan Policy View",
    "cellsim.report": "plot_file_delay plot_map plot_modes plot_over_time plot_throughput "
    "write_report",
    "cellsim.errors": "InputError",
    "cellsim.inputs.sites": "read_sites",
    "cellsim.policies.pairing": "Pairing",
}


@pytest.mark.parametrize("module", RELEASED)
def test_released_names_are_still_there(module):
    for name in RELEASED[module].split():
        assert pkgutil.resolve_name(f"{module}:{name}").__name__ == name


def test_the_interface_still_imports_from_its_released_modules():
    script = (
        "from cellsim.policies.allow import PAPER, Allow\n"
        "from cellsim.policies.base import Policy\n"
        "from cellsim.policies.plan import Plan\n"
        "from cellsim.policies.view import View\n"
    )
    subprocess.run([sys.executable, "-c", script], check=True)
