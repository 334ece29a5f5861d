"""The searches for the least misfit."""
