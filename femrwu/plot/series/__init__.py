"""Figures of totals and observations through time."""
