"""The class of a policy's `self.pairing`. Importing it loads the compiler."""

from cellsim.scheduling.pairing import Pairing

__all__ = ["Pairing"]
