"""Simulations of docs/model.md that share no code with the engine, to check it and to time it."""
