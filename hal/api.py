"""The simulated cart, as offered for users' own tests. Every other module here is private."""

from hal.sim.cart import SimulatedCart
from hal.sim.faults import Fault
from hal.sim.rig import Rig

__all__ = ["Fault", "Rig", "SimulatedCart"]
