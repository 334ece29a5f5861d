"""Numbers as people read them."""

import numpy as np


def rounded(value: float) -> str:
    """To four digits, but with all of a whole number, and with no exponent unless it is tiny."""
    if 1000 <= abs(value) < np.inf:
        return f"{value:,.0f}"
    return f"{value + 0.0:.4g}" if abs(value) >= 1e-4 else f"{value + 0.0:.2g}"
