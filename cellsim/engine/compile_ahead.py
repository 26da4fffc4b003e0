"""Have other cores compile a scenario's kernels, which `rehearsal` finds."""

from collections.abc import Callable, Sequence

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

    def one_for_each_policy() -> list[Scenario]:
        if prepared.population.count > _MOST_MOBILES:
            return []
        return list({stage.policy.name: stage for stage in stages(prepared.scenario)}.values())

    return helpers_for(one_for_each_policy)


def helpers_for(scenarios: Callable[[], Sequence[Scenario]]) -> Helpers:
    """Those for the settings with which some scenarios start. A full cache asks for none."""

    def plan() -> tuple[list[Scenario], int]:
        work = [_built_in(scenario) for scenario in scenarios()]
        return work, worker_count("cores", None, 1 + _MOST_HELPERS) - 1 if work else 0

    return Helpers("cellsim.engine.rehearsal", plan)


def _built_in(stage: Scenario) -> Scenario:
    """Without events, and without plugins, whose code must run only where their user expects."""
    name = stage.policy.name if stage.policy.name in registry.BUILT_IN else "none"
    policy = stage.policy.model_copy(update={"name": name, "settings": {}})
    return stage.model_copy(update={"policy": policy, "events": []})
