"""Points along a line: joining, thinning and spacing them."""
