"""How far a case's answers are from those of an endlessly fine mesh and endlessly short steps."""

from femrwu.accuracy.report import Accuracy, assess

__all__ = ["Accuracy", "assess"]
