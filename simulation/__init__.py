"""Independent simulations of the model, which share no code with the engine."""
