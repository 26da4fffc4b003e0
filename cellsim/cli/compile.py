"""`cellsim compile`."""

import warnings
from typing import Annotated

import typer

from cellsim.cli import console, options
from cellsim.errors import CellsimWarning, InputError


def compile(
    scenario: Annotated[
        str | None,
        typer.Argument(metavar="[SCENARIO]", help="Only what this one needs. By default all."),
    ] = None,
    policy: options.PolicyOption = None,
    settings: options.SetOption = None,
) -> None:
    """Compile the kernels now, so that no later run on this machine or image waits for them."""
    from cellsim.compiled import cache
    from cellsim.engine import precompiling
    from cellsim.policies import registry

    if scenario is not None:
        registry.check(loaded := options.load_scenario(scenario, settings, {"policy.name": policy}))
        small = precompiling.like(loaded)
    elif policy or settings:
        raise InputError("--policy and --set change a scenario. Name one, or leave them out.")
    else:
        small = precompiling.like_any_run()
    with warnings.catch_warnings(), console.progress("Trying", "models") as bar:
        warnings.simplefilter("ignore", CellsimWarning)

        def progress(done: int, total: int) -> None:
            if cache.failures:
                raise InputError(cache.failures[0])
            bar(done, total)

        cache.failures.clear()
        precompiling.precompile(small, progress)
    console.say(f"The kernels are ready in {cache.folder()}")
