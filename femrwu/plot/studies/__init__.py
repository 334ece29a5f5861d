"""Figures of fits, sensitivities, ensembles and posteriors."""
