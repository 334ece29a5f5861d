"""Figures of a field, over a section or along a vertical."""
