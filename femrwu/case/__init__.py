"""A whole case: its sections, how they bear on each other, and its file."""

from femrwu.case.sections import FORMAT, Case

__all__ = ["FORMAT", "Case"]
