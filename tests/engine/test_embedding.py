import pandas as pd
import pytest
import simpy

import cellsim
from tests.engine.helpers import WORKED_EXAMPLE, gains, run, small

BUSY = {
    "traffic.kind": "ftp3",
    "traffic.files_per_s_per_cell": 30,
    "traffic.file_mb": 0.01,
    "mobiles.speed_kmh": 300,
    "mobiles.time_to_trigger_ms": 10,
    "backhaul.latency_ms": 2,
    "warmup_s": 0.015,
    "events": [{"at_s": 0.03, "fail_cells": [2]}, {"at_s": 0.06, "set": {"policy.name": "muting"}}],
}


@pytest.mark.parametrize("start_s", [0, 0.1 + 0.2, 1.7e9, -1e10, 9e11])
def test_an_undisturbed_embedded_run_equals_the_stand_alone_one(start_s):
    env = simpy.Environment(start_s)
    simulations = [cellsim.Simulation(small(BUSY | {"seed": seed}), env=env) for seed in (1, 2)]
    assert env.now == start_s
    for step in range(1, 11):
        env.run(until=start_s + step * 0.01)
        assert [simulation.frame for simulation in simulations] == [10 * step] * 2
    for seed, simulation in enumerate(simulations, 1):
        alone, result = run(small(BUSY | {"seed": seed})), simulation.result()
        assert result.finished
        assert result.summary == alone.summary
        pd.testing.assert_frame_equal(result.mobiles, alone.mobiles)


@pytest.mark.parametrize("start_s", [1.7e12, -1.7e12, float("inf"), float("nan")])
def test_a_clock_too_coarse_for_frames_is_refused_before_anything_is_written(start_s, tmp_path):
    with pytest.raises(cellsim.InputError, match=r"env.now is .* must count seconds"):
        cellsim.Simulation(small(BUSY), env=simpy.Environment(start_s), out=tmp_path / "run")
    assert not list(tmp_path.iterdir())


def test_a_result_on_the_way_does_not_disturb_the_run(tmp_path):
    simulation = cellsim.Simulation(small(BUSY), out=tmp_path / "run")
    simulation.env.run(until=0.005)
    assert simulation.summary()["throughput_mbps"]["mean"] is None
    simulation.env.run(until=0.055)
    early = simulation.result()
    assert (early.finished, early.summary["frames"]) == (False, 55)
    assert early.mobiles.groupby("mobile").span_s.sum().to_numpy() == pytest.approx(0.055)
    simulation.env.run()
    whole, alone = simulation.result(), run(small(BUSY))
    assert whole.summary["throughput_mbps"] == pytest.approx(alone.summary["throughput_mbps"])
    assert sorted(set(whole.mobiles.time_s))[5:8] == [0.05, 0.055, 0.06]


def test_a_host_waits_for_frames_and_deliveries():
    env, log = simpy.Environment(5.0), []
    simulation = cellsim.Simulation(
        gains([[0.0]], {"traffic.kind": "none", "traffic.buffer_mb": 0.001}), env
    )

    def host():
        log.append(((yield simulation.next_frame()), env.now))
        log.append(((yield simulation.offer(0, 3 * 180)), env.now))
        log.append(((yield simulation.offer(0, 9000)), env.now))
        yield simulation.finished
        log.append((simulation.mobiles().delivered_bits[0], env.now))

    env.run(env.process(host()))
    assert log == [
        (value, pytest.approx(t, abs=1e-9))
        for value, t in [(0, 5.001), (True, 5.004), (False, 5.004), (540, 5.02)]
    ]


def test_a_hosts_changes_are_kept_as_events_that_replay():
    simulation = cellsim.Simulation(small(BUSY))
    simulation.env.run(until=0.03)
    simulation.change({"backhaul.capacity_mbps": 0.4}, restore_cells=[2], fail_links=[(0, 1)])
    assert set(simulation.links().capacity_mbps) == {0, 0.4}
    simulation.env.run(until=0.0455)
    simulation.change({"policy": {"name": "network-aware"}}, label="smarter", fail_cells=[5])
    simulation.env.run()
    result = simulation.result()
    assert [event.at_s for event in result.scenario.events] == [0.03, 0.046, 0.03, 0.06]
    assert run(result.scenario).summary == result.summary


def test_a_refused_change_changes_nothing():
    simulation = cellsim.Simulation(gains(WORKED_EXAMPLE))
    for change, words in [
        ({"set": {"radio.resource_blocks": 3}}, "cannot change during a run"),
        ({"set": {"policy.name": "nonsense"}, "fail_cells": [0]}, "no policy 'nonsense'"),
        ({"fail_cells": [0, 9]}, "no cell 9"),
        ({"fail_cell": [0]}, "Did you mean fail_cells"),
    ]:
        with pytest.raises(cellsim.InputError, match=words):
            simulation.change(**change)
    with pytest.raises(cellsim.InputError, match="full buffer"):
        simulation.offer(0, 100)
    simulation.env.run()
    assert simulation.summary() == run(gains(WORKED_EXAMPLE)).summary
    with pytest.raises(cellsim.InputError, match="has ended"):
        simulation.next_frame()


def test_a_host_that_waits_for_every_frame_ends_with_the_run():
    simulation, frames = cellsim.Simulation(gains(WORKED_EXAMPLE)), []

    def host():
        while True:
            frames.append((yield simulation.next_frame()))
            simulation.change({"backhaul.capacity_mbps": len(frames)})

    simulation.env.process(host())
    simulation.env.run()
    assert frames == list(range(20))
