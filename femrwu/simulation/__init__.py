"""Running a case, and taking down what it gives."""

from femrwu.simulation.interface import Simulation

__all__ = ["Simulation"]
