"""A study's runs: each is checked, and named after all that its numbers depend on."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cellsim.engine.preparation import prepare
from cellsim.errors import InputError
from cellsim.policies import registry
from cellsim.scenario import Scenario, load
from cellsim.scenario.loading import Source
from cellsim.scenario.rules import stages
from cellsim.studies.axes import Point, cell
from cellsim.studies.contenders import Contender
from cellsim.studies.fingerprints import code_versions, digest, file_digest, settings_of
from cellsim.studies.plugins import Sources, sources_of
from cellsim.studies.shared_world import in_world_of


@dataclass(frozen=True)
class Run:
    """All that a worker needs, but for the input files.

    Attributes:
        name: that of its folder. It ends in a digest, so a stale run is never found.
        inputs: the digest of each input file.
        probes: True if the worker is also to probe its plugins.
    """

    name: str
    point: Point
    contender: Contender
    scenario: Scenario
    inputs: dict[Path, str]
    sources: Sources
    versions: dict[str, str]
    probes: bool = False

    def describe(self) -> str:
        """Its place in the study."""
        return ", ".join([self.contender.label, *_said(self.point), f"seed {self.scenario.seed}"])


class Planner:
    """Makes the runs of one scenario.

    Attributes:
        scenario: with the overrides, before any key is varied.
        warnings: what the reader must know about the runs planned so far.
    """

    def __init__(self, source: Source, overrides: Mapping[str, Any] | None) -> None:
        self._source, self._overrides = source, dict(overrides or {})
        self.scenario = load(source, self._overrides)
        self.warnings: list[str] = []
        self._contents: dict[Path, str] = {}
        self._sources: dict[tuple[frozenset[str], frozenset[str]], Sources] = {}

    def settings(self) -> dict[str, str]:
        """The scenario's settings, but for the policy, which the study chooses."""
        settings = settings_of(self.scenario, self._inputs(self.scenario))
        return {key: text for key, text in settings.items() if key != "policy.name"}

    def runs(
        self,
        point: Point,
        policies: Sequence[Contender],
        seeds: Sequence[int],
        settings: Point | None = None,
        first: Scenario | None = None,
    ) -> list[Run]:
        """The runs at one point, which may only name its `settings`. Raises what a run would.

        Args:
            first: a scenario whose area, mobiles and traffic they are to keep.
        """
        try:
            changes = point if settings is None else settings
            scenarios = [self._checked(changes, policy) for policy in policies]
            if first is not None:
                scenarios = self._in_world_of(first, scenarios, point)
            prepare(scenarios[0].model_copy(update={"seed": seeds[0]}), policies[0].fresh())
        except InputError as error:
            place = f"With {', '.join(_said(point))}: " if point else ""
            raise type(error)(f"{place}{error}") from error.__cause__
        self._warn_of_switches(scenarios[0])
        return [
            run
            for policy, scenario in zip(policies, scenarios, strict=True)
            for run in self._seeded(point, policy, scenario, seeds)
        ]

    def scenario_at(self, point: Point) -> Scenario:
        """With these values of the varied keys."""
        others = {key: value for key, value in self._overrides.items() if key not in point}
        return load(self._source, others | point)

    def _in_world_of(
        self, first: Scenario, scenarios: list[Scenario], point: Point
    ) -> list[Scenario]:
        shared, obstacle = in_world_of(first, scenarios[0])
        if obstacle:
            self._warn(
                f"With {', '.join(_said(point))}, the area and the mobiles are not the baseline's, "
                f"since {obstacle}. The seeds are still paired, but the intervals are wider."
            )
        return [each.model_copy(update={"reference": shared.reference}) for each in scenarios]

    def _warn(self, text: str) -> None:
        self.warnings += [text] * (text not in self.warnings)

    def _checked(self, point: Point, policy: Contender) -> Scenario:
        scenario = policy.chosen_in(self.scenario_at(point))
        # An object brings its own settings, but those that the study varies come first.
        varied = {key: value for key, value in point.items() if key.startswith("policy.settings")}
        scenario = load(scenario, varied) if varied else scenario
        registry.check(scenario, policy.fresh())
        return scenario

    def _seeded(
        self, point: Point, policy: Contender, scenario: Scenario, seeds: Sequence[int]
    ) -> Iterator[Run]:
        inputs, sources = self._inputs(scenario), self._plugin_sources(policy, scenario)
        key = digest(settings_of(scenario, inputs), code_versions(), sources, policy.state)
        stem = re.sub(r"[^A-Za-z0-9]+", "-", scenario.policy.name).strip("-")[:40]
        for seed in seeds:
            seeded = scenario.model_copy(update={"seed": seed})
            name = f"{stem}-seed{seed}-{key[:16]}"
            yield Run(name, point, policy, seeded, inputs, sources, code_versions())

    def _inputs(self, scenario: Scenario) -> dict[Path, str]:
        for key, path in scenario.input_files().items():
            try:
                self._contents[path] = self._contents.get(path) or file_digest(path)
            except OSError as error:
                raise InputError(f"{key}: {path} cannot be read: {error.strerror}.") from None
        return {path: self._contents[path] for path in scenario.input_files().values()}

    def _plugin_sources(self, policy: Contender, scenario: Scenario) -> Sources:
        names = {stage.policy.name for stage in stages(scenario)} | set(scenario.policy.settings)
        if policy.pickled:
            names.remove(policy.name)
        known = registry.available() if names - set(registry.BUILT_IN) else registry.BUILT_IN
        modules = {known.get(name, name).partition(":")[0] for name in names}
        modules |= {type(policy.fresh()).__module__} & policy.modules
        wanted = (frozenset(modules), policy.modules)
        if wanted not in self._sources:
            self._sources[wanted] = sources_of(*wanted)
        return self._sources[wanted]

    def _warn_of_switches(self, scenario: Scenario) -> None:
        for event in scenario.events:
            if "policy.name" in event.set:
                self._warn(
                    f"The event at {event.at_s:g} s sets policy.name = {event.set['policy.name']}. "
                    "From then on every run uses that policy, whichever it is listed under."
                )


def _said(point: Point) -> list[str]:
    return [f"{key} = {cell(value)}" for key, value in point.items()]
