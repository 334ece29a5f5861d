"""Studies that move parameters and fit nothing: ensembles and sensitivities."""
