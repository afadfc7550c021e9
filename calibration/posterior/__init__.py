"""Priors and posteriors of the parameters."""
