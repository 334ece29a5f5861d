"""Running a case, and taking down what it gives."""

from femrwu.simulation.loop import Simulation

__all__ = ["Simulation"]
