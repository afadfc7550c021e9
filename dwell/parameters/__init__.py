"""The numbers of the model: defaults, and what a fit learns."""
