"""Figures of a case: its mesh, its curves and its weather."""
