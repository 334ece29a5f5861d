"""The errors of measurements: their sizes, and how they are correlated."""
