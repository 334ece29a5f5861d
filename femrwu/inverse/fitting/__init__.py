"""Calibration, and the report on a fit."""
