"""What a policy returns: who sends what on each block of one frame."""

from typing import Any, NamedTuple

import numpy as np

from cellsim.compiled.arrays import Array, padded, zeros


class PlanArrays(NamedTuple):
    """A plan's storage, with the blocks padded to whole lanes, for compiled code.

    `refused` [relation, 2] feeds the traces: the bit/s/Hz that found no room, and their blocks.
    `formats` [cell, block, own or help, entry] is the engine's: see `engine.phy.mimo.streams`.
    """

    mobile: Array
    partner: Array
    power: Array
    help: Array
    shared: Array
    beam: Array
    help_beam: Array
    refused: Array
    formats: Array


class _Field:
    """One of a plan's arrays without its padding. Assigning to it copies the values in."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, plan: "Plan", owner: type) -> Array:
        plan._steered |= self._name.endswith("beam")
        return getattr(plan.arrays, self._name)[:, : plan.blocks]

    def __set__(self, plan: "Plan", value: Any) -> None:
        self.__get__(plan, Plan)[...] = value


class Plan:
    """Arrays [cell, block]. Get an empty one from `View.blank_plan`, and fill it in.

    Powers are in units of a cell's equal share: its budget over the number of blocks.

    Attributes:
        mobile: the cell's own mobile on the block, or -1.
        power: what the cell spends on that mobile.
        partner: the cell that it cooperates with, which must name it in turn; or -1. A cell that
            holds back for the sake of all its neighbours names itself.
        help: what the cell spends on its partner's mobile.
        shared: when planning ahead, the bit/s/Hz to send this helper. If left at 0, it gets what
            the known channel calls for.
        beam, help_beam: [cell, block, antenna], unit vectors. If left at 0, matched beams.
    """

    mobile = _Field()
    partner = _Field()
    power = _Field()
    help = _Field()
    shared = _Field()
    beam = _Field()
    help_beam = _Field()
    __slots__ = ("_beams", "_indices", "_steered", "_values", "arrays", "blocks")

    def __init__(
        self, cells: int, edges: int, blocks: int, antennas: int, entries: int = 0
    ) -> None:
        self.blocks = blocks
        self._indices = zeros(2, cells, blocks, dtype=np.int32)
        self._values = zeros(3, cells, blocks)
        self._beams = np.zeros((2, cells, padded(blocks), antennas), np.complex64)
        refused = np.zeros((2 * edges, 2), np.float32)
        formats = np.zeros((cells, padded(blocks), 2, entries), np.float32)
        parts = (*self._indices, *self._values, *self._beams, refused, formats)
        self.arrays = PlanArrays._make(parts)
        self._steered = False
        self.clear()

    @property
    def steered(self) -> bool:
        """True if a policy has set a beam itself."""
        return self._steered and bool(self._beams.any())

    def clear(self, beams: bool = True) -> None:
        """Make every cell silent. `beams` may be False if no compiled code has written any."""
        self._indices.fill(-1)
        self._values.fill(0)
        self.arrays.refused.fill(0)
        if beams or self._steered:
            self._beams.fill(0)
            self._steered = False
