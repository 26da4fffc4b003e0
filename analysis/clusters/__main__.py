"""The tables of docs/cluster-channel.md.

    python -m analysis.clusters [PART ...] --out runs/clusters

All parts take about an hour of processor time. `spreads` and `deployments` need Sionna.
"""

import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np
import pandas as pd
from scipy import stats

import cellsim
from analysis.clusters.spreads import KINDS, measured_spreads
from analysis.parts import chosen_parts
from analysis.policy_gains import COARSE, gains
from cellsim.compiled.threads import Threads
from cellsim.engine.frame_loop import Model
from cellsim.engine.preparation import prepare
from cellsim.network import build_network, place_mobiles
from cellsim.radio.fading.cluster.legs import Legs
from cellsim.radio.propagation.clusters import draws
from cellsim.radio.propagation.clusters.tables import PARAMETERS, UrbanMacro, make_table
from cellsim.radio.propagation.coverage import Propagation
from cellsim.results.study import read_study
from cellsim.studies import block_rates as rates

How = dict[str, Any]
FIGURES = ["mean", "p5", "p50", "p95"]
MODELS = {
    "uma": {"radio.model": "uma"},
    "umi": {"radio.model": "umi", "layout.isd_m": 200.0, "radio.carrier_ghz": 3.5},
    "rma": {"radio.model": "rma", "layout.isd_m": 1732.0, "radio.carrier_ghz": 0.7},
}
# Below 6 GHz Sionna takes an older wall loss.
INDOORS = {"mobiles.indoor_share": 0.8, "mobiles.high_loss_share": 0.0, "radio.carrier_ghz": 6.0}
DEPLOYMENTS = {"umi": MODELS["umi"], "rma": MODELS["rma"], "uma, indoors": INDOORS}
FULL = COARSE | {"traffic.kind": "full-buffer", "duration_s": 0.6, "warmup_s": 0.2}
EXACT = {"radio.fading_method": "exact", "radio.fading_links": "all", "mobiles.step_m": 0.25}


def spreads(out: Path, how: How) -> None:
    """The median and the deviation of each, beside the table's and those of Sionna's rays."""
    from analysis.clusters.sionna_channel import SionnaChannel

    for name, changes in MODELS.items():
        ours = pd.concat(
            measured_spreads(changes | {"seed": seed, "mobiles.count": 300}) for seed in range(1, 9)
        )
        settings = rates.SETUP | changes | {"layout.rings": 1, "mobiles.indoor_share": 0.25}
        theirs = pd.concat(
            SionnaChannel(cellsim.load("hex57", settings | {"seed": seed})).spreads()
            for seed in range(1, 9)
        )
        table = make_table(cellsim.load("hex57", changes).radio)
        for figure, values in (("median", table.mean), ("std", table.sigma)):
            sources = {"cellsim": ours, "Sionna": theirs}
            found = {
                key: each.groupby("kind")[list(PARAMETERS)].agg(figure)
                for key, each in sources.items()
            }
            found = pd.concat({"table": pd.DataFrame(values, KINDS), **found}).swaplevel()
            print(name, figure, found.sort_index().round(2).to_string(), sep="\n", flush=True)


def deployments(out: Path, how: How) -> None:
    """The blocks' rates against Sionna's for the same mobiles, where there is no stored table."""
    from analysis.clusters.sionna_channel import SionnaChannel

    for name, changes in DEPLOYMENTS.items():
        drops = [cellsim.load("hex57", rates.SETUP | changes | {"seed": n}) for n in range(1, 5)]
        channels = [SionnaChannel(drop).drop_channels(rates.MEASURED_BLOCKS) for drop in drops]
        theirs = rates.rate_statistics(channels)
        for fading in ("cluster", "rayleigh"):
            errors = 100 * (rates.block_rates(fading, 20, changes)[FIGURES] / theirs[FIGURES] - 1)
            theirs = theirs.join(errors.add_prefix(f"{fading} % "))
        faded = rates.rate_statistics([_by_faded_power(changes, seed) for seed in range(1, 11)])
        usual = rates.block_rates("cluster", 10, changes)
        theirs["our p5's rise if attached by faded power"] = 100 * (faded["p5"] / usual["p5"] - 1)
        print(name, theirs.round(2).to_string(), sep="\n", flush=True)


def _by_faded_power(changes: dict[str, Any], seed: int) -> tuple[np.ndarray, np.ndarray]:
    """A drop whose mobiles attach by the power of the moment, as they do with Sionna's channel."""
    settings = rates.SETUP | changes | {"seed": seed, "radio.fading": "cluster"}
    h, far = rates.drop_channels(cellsim.load("hex57", settings))
    order = np.argsort(-(abs(h) ** 2).sum((1, 3, 4)))
    return np.take_along_axis(h, order[:, None, :, None, None], 2), far


def shortcuts(out: Path, how: How) -> None:
    """`noncoherent`'s throughput and gain, less those with each exact setting."""
    for name in ("lte-macro", "nr-macro"):
        # Block errors are random, and would drown the difference.
        settings = FULL | {"mobiles.speed_kmh": 10.0, "radio.link": "shannon", "duration_s": 0.5}
        policies, runs = ["none", "noncoherent"], {}
        for key, change in {"usual": {}, **{key: {key: EXACT[key]} for key in EXACT}}.items():
            folder = out / name / key
            cellsim.compare(name, policies, 3, overrides=settings | change, out=folder, **how)
            table = read_study(folder).runs.set_index(["policy", "seed"])
            alone, paired = (table.loc[policy, ["mean", "geomean", "p5"]] for policy in policies)
            runs[key] = paired, 100 * (paired / alone - 1)
        usual, gain = runs.pop("usual")
        for key, (exact, exact_gain) in runs.items():
            errors = (100 * (usual / exact - 1)).join((gain - exact_gain).add_prefix("gain "))
            margin = errors.sem() * stats.t.ppf(0.975, len(errors) - 1)
            text = errors.mean().map("{:+.2f}".format) + margin.map(" ± {:.2f}".format)
            print(name, key, text.to_dict(), flush=True)


def channel_errors(out: Path, how: How) -> None:
    """The shortcuts' errors in the channel itself, and in the blocks' rates."""
    for name, changes in MODELS.items():
        settings = rates.SETUP | changes | {"radio.fading": "cluster", "mobiles.per_cell": 2}
        folded, exact = (
            rates.first_channel(cellsim.load("hex57", settings | {"radio.fading_method": method}))[
                0
            ]
            for method in ("table", "exact")
        )
        error = power = kept = 0.0
        for time_s in np.random.default_rng(1).random(40):
            for channel in (folded, exact):
                channel.advance(time_s, np.ones(len(channel.doppler_hz), np.float32))
            error += ((folded.true.h - exact.true.h) ** 2).sum((2, 3, 4))
            power += (exact.true.h**2).sum((2, 3, 4))
            kept += (folded.true.h**2).sum((2, 3, 4))
        decibels = 10 * np.log10(
            [(error / power).mean(), (error / power).max(), (kept / power).mean()]
        )
        print(name, "folding: mean error, worst link's, and power, dB", decibels.round(3))
    usual, begin = rates.block_rates("cluster", 20), Legs.begin

    def from_elsewhere(legs: Legs, *times: float) -> None:
        legs._first_xy = legs._first_xy[::-1]
        begin(legs, *times)

    for name, patch in (
        ("pools 64 times as large", mock.patch.object(draws, "_RAY_POOL", 2**16 - 1)),
        ("mobiles that started elsewhere", mock.patch.object(Legs, "begin", from_elsewhere)),
    ):
        with patch:
            errors = 100 * (usual[FIGURES] / rates.block_rates("cluster", 20)[FIGURES] - 1)
        print(name, errors.agg(["min", "max"]).round(1).to_string(), sep="\n", flush=True)
    for wraparound in (True, False):
        large = {"layout.rings": 8, "layout.wraparound": wraparound}
        usual, exact = (_mean_rate(large | {"radio.nearest_sites": n}) for n in (37, "all"))
        print(f"37 sites of 217, wraparound {wraparound}: {100 * (usual / exact - 1):+.2f} %")


def _mean_rate(changes: dict[str, Any]) -> float:
    scenario = cellsim.load("lte-macro", changes)
    network = build_network(scenario)
    population = place_mobiles(scenario, network)
    _, snr, distant = Propagation(scenario, network, population).at(population.at(0.0).xy)
    return np.log2(1 + snr[:, 0] / (1 + snr[:, 1:].sum(1) + distant)).mean()


def delayed_csi(out: Path, how: How) -> None:
    """How far CSI from before the last renewal is from the channel that held then."""
    for speed_kmh, delay in ((120, 10), (30, 200)):
        changes = {"mobiles.speed_kmh": speed_kmh, "radio.csi_delay_ms": delay, "layout.rings": 1}
        changes |= {"radio.fading": "cluster", "radio.fading_links": "all", "mobiles.count": 20}
        model = Model(prepare(cellsim.load("hex57", changes)), None, Threads())
        model.channel.keep_phases()
        channel, past, errors = model.channel, [], []
        for frame in range(600):
            if frame >= model.mobility.next_frame:
                model.move(frame)
            channel.advance(frame / 1000, np.ones(20, np.float32))
            by_cell = np.arange(20)[:, None], np.argsort(model.association.members.links)
            past.append(channel.true.h[by_cell][..., :50])
            if frame >= delay and (frame - delay) / 1000 < model.mobility.leg_s[0]:
                then, known = past[frame - delay], channel.known.h[by_cell][..., :50]
                errors.append(((known - then) ** 2).sum((2, 3, 4)) / (then**2).sum((2, 3, 4)))
        print(f"{delay} ms at {speed_kmh} km/h: median error {np.median(errors) ** 0.5:.1%}")


def causes(out: Path, how: How) -> None:
    """Which part of the antenna makes Rayleigh fading differ from the clusters."""
    for sectors in (3, 1):
        for elements in (10, 1):
            changes = {"layout.sectors": sectors, "radio.vertical_elements": elements}
            changes["mobiles.count"] = 570
            rayleigh, cluster = (
                rates.block_rates(fading, 10, changes).loc[0, "mean"]
                for fading in ("rayleigh", "cluster")
            )
            print(f"{sectors} sectors, {elements} elements: {rayleigh:.2f} and {cluster:.2f}")
    with mock.patch.object(UrbanMacro, "zenith_of_departure", _without_offset):
        level = rates.block_rates("cluster", 10, {"layout.sectors": 1, "mobiles.count": 570})
    print(f"1 sector, 10 elements, no offset of the zenith: {level.loc[0, 'mean']:.2f}")


def _without_offset(table: Any, links: Any, usual: Any = UrbanMacro.zenith_of_departure) -> tuple:
    mean, sigma, offset = usual(table, links)
    return mean, sigma, 0 * offset


def policies(out: Path, how: How) -> None:
    """Throughput, and what cooperation gains, under each fading."""
    names, vary = (
        ["none", "noncoherent", "network-aware"],
        {"radio.fading": ["rayleigh", "cluster"]},
    )
    for name, settings in (("hex57", FULL), ("lte-macro", FULL | {"duration_s": 1.0})):
        table = cellsim.sweep(name, vary, names, 5, overrides=settings, out=out / name, **how)
        table = table[table["metric"].isin(["p5", "geomean"])]
        print(table.pivot_table("value", ["policy", *vary], "metric").round(2))
        print(name, gains(table, ["policy", *vary], ["metric"]), flush=True)


PARTS: dict[str, Callable[[Path, How], None]] = {
    part.__name__: part
    for part in (spreads, deployments, shortcuts, channel_errors, delayed_csi, causes, policies)
}

if __name__ == "__main__":
    options = chosen_parts(__doc__, PARTS, "runs/clusters")
    warnings.simplefilter("ignore", cellsim.CellsimWarning)
    for part in options.parts:
        print(f"\n{part}", flush=True)
        PARTS[part](options.out / part, {"jobs": options.jobs, "report": False})
