"""From a plan to delivered bits. A policy has no say in its own rates."""

from abc import ABC, abstractmethod

import numpy as np

from cellsim.compiled.arrays import Array
from cellsim.compiled.threads import Threads
from cellsim.engine.counters import Counters
from cellsim.engine.mac.plan_checks import Schedule
from cellsim.engine.mac.queues import Queues
from cellsim.engine.mobility.association import Association
from cellsim.engine.phy.harq import Harq
from cellsim.engine.phy.noise import Noise, update_noise
from cellsim.engine.phy.rates import make_rates
from cellsim.engine.phy.transmit_power import make_transmit_power
from cellsim.policies import Policy
from cellsim.radio.channel import Channel
from cellsim.scenario import Scenario
from cellsim.scheduling.frame_arrays import Knowledge, RateTable


class AirInterface(ABC):
    """Transmitters, receivers and HARQ: what the frame loop sees of any kind of them.

    Attributes:
        noise: [mobile], 1 plus the far cells' interference, as the cells know it.
        measured_power, measured_load: the powers that mobiles measured [cell, block], and each
            cell's mean power in the last frame, where cells schedule from channels.
        rates: what the mobiles got in the last frame.
        table, unreported_blocks: the rate table, and the helpers that had no entry in it.
        unforwarded: [mobile], True where its latest report has not yet gone to other sites. It is
            empty with ideal CSI.
        beam_antennas, format_entries: the sizes of a plan's beams and transport formats.
        coherent, full_sharing: whether partners send in phase, and helpers need all the bits.
    """

    measured_power: Array
    table: RateTable
    unforwarded: Array
    beam_antennas: int
    format_entries: int

    def __init__(
        self,
        scenario: Scenario,
        cells: int,
        channel: Channel,
        queues: Queues,
        counters: Counters,
        threads: Threads,
    ) -> None:
        self.channel, self._queues, self._threads = channel, queues, threads
        self._counts, self._block_bits = counters.mobiles.now, scenario.block_bits
        radio, mobiles = scenario.radio, len(queues.queued)
        self._blocks = blocks = radio.resource_blocks
        self.harq = Harq(scenario, queues, self._counts) if radio.link == "cqi" else None
        load = float(scenario.traffic.kind == "full-buffer")
        self._sent = make_transmit_power(cells, blocks, radio.tx_antennas, load)
        self.rates = make_rates(mobiles, cells, blocks)
        self.measured_load = np.zeros(cells, np.float32)
        self.noise = self._true_noise = np.ones(mobiles, np.float32)
        self.coherent = self.full_sharing = False
        self.unreported_blocks = 0
        self._build(scenario, cells, mobiles)

    @abstractmethod
    def _build(self, scenario: Scenario, cells: int, mobiles: int) -> None:
        """Make the receivers, and the attributes that depend on their kind."""

    @abstractmethod
    def measure(self, frame: int, demand: Array, changed: bool) -> None:
        """Ready what the cells know of the air. `changed` is True if other mobiles have data."""

    @abstractmethod
    def transmit(self, schedule: Schedule, known: Knowledge) -> Array:
        """Send a plan, and work out `rates`. Gives the rows of cell and block with a helper."""

    @abstractmethod
    def deliver(self, frame: int, schedule: Schedule) -> None:
        """Fill in the queues' `tried` and `delivered`."""

    @abstractmethod
    def prepare_grants(self, schedule: Schedule, known: Knowledge) -> None:
        """Fill in what a plan for a later frame has left open."""

    @abstractmethod
    def assume_sending(self, cells: Array) -> None:
        """Before the first frame, mobiles have measured these cells at full power."""

    @abstractmethod
    def sinr_and_layers(self) -> tuple[Array, Array]:
        """Each is [cell, block], for the mobile that was served there."""

    def associate(self, association: Association, scenario: Scenario, policy: Policy) -> None:
        """Take on the mobiles' new radio links."""
        self._members = association.members
        self._noise = Noise(association.far, np.zeros(len(self.noise), np.bool_), self._true_noise)

    def _measure_noise(self, demand: Array, renew: bool = False) -> None:
        self._threads.split(update_noise, len(demand), self._noise, self._sent.load, demand, renew)
