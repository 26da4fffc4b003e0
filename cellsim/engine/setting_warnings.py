"""Settings that decide a run's answer unnoticed. Each warning names the key to change."""

from collections.abc import Iterator

from cellsim.network import Network, Population
from cellsim.policies import Policy, registry
from cellsim.radio.fading.doppler import doppler_hz
from cellsim.radio.precoding import layer_limit
from cellsim.scenario import Scenario
from cellsim.scenario.rules import stages

_LEAST_FAIRNESS_FRAMES = 10
_COHERENCE_CYCLES = 0.423
"""The usual coherence time, times the Doppler frequency. J0 has fallen through zero by then."""


def deciding_settings(
    scenario: Scenario, network: Network, population: Population, given: Policy | None
) -> list[str]:
    """The warnings that follow from the settings alone, at the start or after an event."""
    found = [
        *_ageing_within_a_frame(scenario, population),
        *_reports_that_never_fail(scenario),
        *_inseparable_layers(scenario),
    ]
    for stage in stages(scenario):
        found += _fairness_window(stage)
        cooperates = registry.create(stage, given).cooperates
        if cooperates and network.backhaul.number_of_edges():
            found += _free_reports(stage)
        if cooperates and scenario.rate_table_keys and not scenario.reported_neighbours:
            found.append(
                "No mobile has a rate for any neighbour, so no cells cooperate. It takes "
                "csi.neighbours of 1 or more, and radio.fading_links of 2 or more."
            )
    return list(dict.fromkeys(found))


def _fairness_window(scenario: Scenario) -> Iterator[str]:
    policy, frame_ms = scenario.policy, scenario.frame_ms
    frames = policy.fairness_window_ms / frame_ms
    if policy.fairness == "proportional" and frames < _LEAST_FAIRNESS_FRAMES:
        yield (
            f"policy.fairness_window_ms = {policy.fairness_window_ms:g} is under "
            f"{_LEAST_FAIRNESS_FRAMES} frames of frame_ms = {frame_ms:g}. The scheduler forgets "
            "whom it has served, so it is not proportionally fair and the 5th percentile can "
            f"collapse. Set the window to {100 * frame_ms:g}, or shorten the frame."
        )


def _ageing_within_a_frame(scenario: Scenario, population: Population) -> Iterator[str]:
    radio, frame_ms, speed_ms = scenario.radio, scenario.frame_ms, population.top_speed_ms
    if radio.fading == "none" or not speed_ms or radio.csi_delay_ms >= frame_ms / 2:
        return
    coherence_ms = 1000 * _COHERENCE_CYCLES / doppler_hz(speed_ms, radio.carrier_ghz)
    if frame_ms > coherence_ms:
        yield (
            f"frame_ms = {frame_ms:g} is longer than the channel's coherence time, "
            f"{coherence_ms:.2g} ms at {3.6 * speed_ms:.3g} km/h. A frame keeps one fade, which "
            "hides how fast channel knowledge ages and overstates the gains. Shorten the frame, or "
            f"set radio.csi_delay_ms = {frame_ms / 2:g}."
        )


def _reports_that_never_fail(scenario: Scenario) -> Iterator[str]:
    if scenario.csi.kind == "reported" and scenario.radio.link != "cqi":
        yield (
            f'With radio.link = "{scenario.radio.link}", reports decide only who is served and '
            "with which precoder: a block still carries all that its true SINR allows. That hides "
            'most of their cost. Set radio.link = "cqi" to choose the rate from the report.'
        )


def _inseparable_layers(scenario: Scenario) -> Iterator[str]:
    radio, layers = scenario.radio, layer_limit(scenario.radio)
    if layers > radio.rx_antennas and radio.receiver != "sic":
        yield (
            f'radio.precoding = "open-loop" always sends {layers} layers, which radio.receiver = '
            f'"{radio.receiver}" cannot separate with radio.rx_antennas = {radio.rx_antennas}. '
            "They drown each other. Lower radio.max_layers."
        )


def _free_reports(scenario: Scenario) -> Iterator[str]:
    backhaul = scenario.backhaul
    if backhaul.report_bits < 1 and scenario.csi.kind == "ideal":
        yield (
            f"backhaul.report_bits = {backhaul.report_bits:g} sends exact channel reports in less "
            "than a bit a value. The control load, and the gain that a thin link keeps, follow "
            "from that and are out of any real network's reach."
        )
