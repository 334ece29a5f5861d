"""The Bayesian posterior of a fit's parameters."""
