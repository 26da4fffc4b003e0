"""Find a policy by name, and check that it fits a scenario."""

import copy
import importlib
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from importlib.metadata import entry_points

from cellsim.errors import InputError, PolicyError, did_you_mean
from cellsim.policies.base import Policy
from cellsim.scenario import Scenario
from cellsim.scenario.messages import several_values, validated
from cellsim.scenario.rules import stages

BUILT_IN = {
    "none": "cellsim.policies.none:NoCooperation",
    "round-robin": "cellsim.policies.round_robin:RoundRobin",
    "muting": "cellsim.policies.muting:Muting",
    "power-control": "cellsim.policies.power_control:PowerControl",
    "cell-selection": "cellsim.policies.cell_selection:CellSelection",
    "noncoherent": "cellsim.policies.noncoherent:Noncoherent",
    "coordinated-scheduling": "cellsim.policies.coordinated_scheduling:CoordinatedScheduling",
    "network-aware": "cellsim.policies.network_aware:NetworkAware",
    "zero-forcing": "cellsim.policies.zero_forcing:ZeroForcing",
    "coordinated-beams": "cellsim.policies.coordinated_beams:CoordinatedBeams",
    "coherent": "cellsim.policies.coherent:Coherent",
}
_SHARING = ("cell-selection", "noncoherent", "network-aware", "coherent")


def may_share(name: str, given: Policy | None = None) -> bool:
    """False for a policy that is known never to send one cell's data from another."""
    return (
        name in _SHARING
        if name in BUILT_IN
        else (find(name) if given is None else given).cooperates
    )


def available() -> dict[str, str]:
    """Each built-in and installed name, with its "module:Class". Nothing is imported."""
    plugins = {point.name: point.value for point in entry_points(group="cellsim.policies")}
    return BUILT_IN | {name: plugins[name] for name in sorted(plugins) if name not in BUILT_IN}


def find(name: str) -> type[Policy]:
    """The class behind a built-in name, an installed plugin's name, or "module:Class"."""
    target = name if ":" in name else BUILT_IN.get(name) or available().get(name)
    if target is None:
        hint = did_you_mean(name, available()) or " `cellsim policies` lists them."
        if os.path.isfile(f"{name.removesuffix('.py')}.py"):
            hint = f" For a class in that file, write {name.removesuffix('.py')}:Class."
        hint = several_values("policy.name", name) if "," in name else hint
        raise PolicyError(f"policy.name: there is no policy {name!r}.{hint}")
    module, _, path = target.partition(":")
    if module.endswith(".py"):
        raise PolicyError(f"policy.name: name the module without .py, as {module[:-3]}:{path}.")
    try:
        with _working_folder_first() if ":" in name else nullcontext():
            found: object = importlib.import_module(module)
        for attribute in path.split("."):
            found = getattr(found, attribute)
    except (Exception, SystemExit) as error:
        cause = f"{type(error).__name__}: {error}"
        raise PolicyError(f"policy {name} cannot be loaded: {cause}") from error
    if not (isinstance(found, type) and issubclass(found, Policy)):
        raise PolicyError(f"policy {name} is not a subclass of cellsim.policies.Policy.")
    return found


@contextmanager
def _working_folder_first() -> Iterator[None]:
    """As under `python`, so that a file being edited wins over an installed copy of it."""
    folder = os.getcwd()
    sys.path.insert(0, folder)
    try:
        yield
    finally:
        sys.path.remove(folder)


def name_of(policy: Policy) -> str:
    """The name under which a scenario finds this object's class."""
    target = f"{type(policy).__module__}:{type(policy).__qualname__}"
    names = BUILT_IN if target in BUILT_IN.values() else available()  # Listing plugins is slow.
    return next((name for name, known in names.items() if known == target), target)


def with_policy(scenario: Scenario, policy: Policy | None) -> Scenario:
    """The scenario with this object's class as its policy, and the settings given to it."""
    if policy is None:
        return scenario
    if not isinstance(policy, Policy):
        raise PolicyError(f"policy should be an instance of a Policy subclass, not {policy!r}.")
    name = name_of(policy)
    own = policy.settings.model_dump(exclude_unset=True, exclude_none=True)
    settings = scenario.policy.settings | {name: scenario.policy.settings.get(name, {}) | own}
    choice = scenario.policy.model_copy(update={"name": name, "settings": settings})
    return scenario.model_copy(update={"policy": choice})


def create(scenario: Scenario, given: Policy | None = None) -> Policy:
    """The scenario's policy with its settings, or the reason why it does not fit.

    Args:
        given: an object to use wherever the scenario names its class. Where the scenario gives
            it other settings, a copy gets them.
    """
    name = scenario.policy.name
    policy = given if given is not None and name == name_of(given) else None
    kind = find(name) if policy is None else type(policy)
    table = scenario.policy.settings.get(name, {})
    settings = validated(kind.Settings, table, f"policy.settings.{name}.")
    try:
        if policy is None or policy.settings.model_dump() != settings.model_dump():
            policy = kind() if policy is None else copy.copy(policy)
            policy.settings = settings
        reason = policy.refusal(scenario)
    except Exception as error:
        raise PolicyError(f"policy {name} cannot start: {type(error).__name__}: {error}") from error
    if scenario.policy.power not in policy.powers:
        reason = f'it does not carry out policy.power = "{scenario.policy.power}".'
    if keys := scenario.rate_table_keys:
        reason = _needs_channels(scenario, policy, " and ".join(keys)) or reason
    elif policy.needs_channels and not policy.coherent and scenario.radio.tx_antennas == 1:
        reason = reason or "it needs channel vectors. Set radio.tx_antennas to 2 or more."
    if reason:
        raise InputError(f"policy {name} does not fit this scenario: {reason}")
    return policy


def _needs_channels(scenario: Scenario, policy: Policy, keys: str) -> str | None:
    """Why a policy cannot work from a rate table, if so."""
    cause = f"With {keys}, cells know only their mobiles' rates."
    if policy.needs_channels or policy.coherent:
        return f"it needs the complex channels of two cells. {cause} Use another policy."
    if scenario.policy.power != "equal":
        power = f'policy.power = "{scenario.policy.power}"'
        return f'{power} needs the channel of every block. {cause} Use "equal".'
    return None


def check(scenario: Scenario, given: Policy | None = None) -> None:
    """Refuse a policy or a setting that any stage of the run would stumble on."""
    for stage in stages(scenario):
        create(stage, given)
        for name, table in stage.policy.settings.items():
            if name != stage.policy.name and (given is None or name != name_of(given)):
                try:
                    kind = find(name)
                except PolicyError as error:
                    reason = str(error).removeprefix("policy.name: ")
                    raise PolicyError(f"policy.settings.{name}: {reason}") from None
                validated(kind.Settings, table, f"policy.settings.{name}.")
