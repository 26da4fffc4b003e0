"""Have other cores compile a scenario's kernels, which `rehearsal` finds."""

from cellsim.compiled.helpers import Helpers
from cellsim.cpu_cores import worker_count
from cellsim.engine.preparation import Prepared
from cellsim.policies import registry
from cellsim.scenario import Scenario
from cellsim.scenario.rules import stages

# More would mostly translate the same callees.
_MOST_HELPERS = 3
# Each helper builds the network again. For a larger one that takes longer than compiling.
_MOST_MOBILES = 10_000


def compile_ahead(prepared: Prepared) -> Helpers:
    """The helpers of a run. Close them when it ends."""
    by_policy = {stage.policy.name: stage for stage in stages(prepared.scenario)}
    return helpers_for(
        list(by_policy.values()) if prepared.population.count <= _MOST_MOBILES else []
    )


def helpers_for(scenarios: list[Scenario]) -> Helpers:
    """Those for the settings with which these scenarios start."""

    def plan() -> tuple[list[Scenario], int]:
        cores = worker_count("cores", None, 1 + _MOST_HELPERS * bool(scenarios))
        return [_built_in(scenario) for scenario in scenarios], cores - 1

    return Helpers("cellsim.engine.rehearsal", plan)


def _built_in(stage: Scenario) -> Scenario:
    """Without events, and without plugins, whose code must run only where their user expects."""
    name = stage.policy.name if stage.policy.name in registry.BUILT_IN else "none"
    policy = stage.policy.model_copy(update={"name": name, "settings": {}})
    return stage.model_copy(update={"policy": policy, "events": []})
