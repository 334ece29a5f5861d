"""Multilevel coordinate search, which minimises a function on the unit cube without derivatives.

W. Huyer and A. Neumaier (1999), Journal of Global Optimization 14, 331-355.
"""

from femrwu.inverse.search.mcs.search import minimise

__all__ = ["minimise"]
