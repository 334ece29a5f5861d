"""Meshing the soil under a surveyed surface."""
