"""What each total, observation and field of a result is."""

from femrwu.outputs.description import TOTAL, Output, Outputs

__all__ = ["TOTAL", "Output", "Outputs"]
