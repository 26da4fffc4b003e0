"""The policies of a study, given by name or as objects."""

import pickle
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import cloudpickle

from cellsim.errors import InputError, PolicyError
from cellsim.policies import Policy, registry
from cellsim.scenario import Scenario
from cellsim.studies.fingerprints import object_digest

Policies = str | Policy | Sequence[str | Policy] | Mapping[str, str | Policy]
"""Names, also as one text with commas, or objects. A mapping gives each its label."""


@dataclass(frozen=True)
class Contender:
    """A policy as a study holds it.

    Attributes:
        label: what tables call it.
        name: what a scenario calls it.
        pickled: an object, frozen when the study starts, so that no run sees another's state.
        state: the digest of that object.
        modules: those that the object needs.
        sharing: in place of the scenario's `policy.share_messages`.
    """

    label: str
    name: str
    pickled: bytes | None = None
    state: str = ""
    modules: frozenset[str] = frozenset()
    sharing: str | None = None

    def fresh(self) -> Policy | None:
        """A copy of the object, if it is one."""
        return None if self.pickled is None else pickle.loads(self.pickled)

    def chosen_in(self, scenario: Scenario) -> Scenario:
        """The scenario with this as its policy."""
        sharing = self.sharing or scenario.policy.share_messages
        choice = scenario.policy.model_copy(update={"name": self.name, "share_messages": sharing})
        return registry.with_policy(scenario.model_copy(update={"policy": choice}), self.fresh())


def contenders(policies: Policies | None, scenario: Scenario) -> list[Contender]:
    """By default `none` and the scenario's own policy."""
    if policies is None:
        policies = list(dict.fromkeys(["none", scenario.policy.name]))
    if isinstance(policies, str):
        policies = [name.strip() for name in policies.split(",") if name.strip()]
    if isinstance(policies, Mapping):
        found = [contender(policy, scenario, str(label)) for label, policy in policies.items()]
    else:
        listed = [policies] if isinstance(policies, Policy | type) else policies
        found = [contender(policy, scenario) for policy in listed]
    labels = [entry.label for entry in found]
    if not labels:
        raise InputError("policies: name at least one. `cellsim policies` lists them.")
    if twice := [label for label in labels if labels.count(label) > 1]:
        raise InputError(
            f"policies: {twice[0]} is there twice. From Python, a dict gives each its own label."
        )
    return found


def contender(policy: str | Policy, scenario: Scenario, label: str | None = None) -> Contender:
    """One policy."""
    if isinstance(policy, str) and policy.startswith("__main__:"):
        # Workers cannot import a script or a notebook, so its class travels as an object.
        policy = registry.create(Contender(policy, policy).chosen_in(scenario))
    if isinstance(policy, str):
        return Contender(label or policy, policy)
    if not isinstance(policy, Policy):
        raise PolicyError(f"policies: {policy!r} is neither a name nor an instance of a Policy.")
    name = registry.name_of(policy)
    try:
        pickled, (state, modules) = cloudpickle.dumps(policy), object_digest(policy)
    except Exception as error:
        raise PolicyError(
            f"policy {name} cannot be copied for each run: {error}. Set such state up in `start`."
        ) from error
    return Contender(label or _label(policy, name), name, pickled, state, frozenset(modules))


def _label(policy: Policy, name: str) -> str:
    changed = policy.settings.model_dump(exclude_defaults=True)
    settings = ", ".join(f"{key}={value}" for key, value in changed.items())
    return (type(policy).__name__ if ":" in name else name) + (f"({settings})" if settings else "")
