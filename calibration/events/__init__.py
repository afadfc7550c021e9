"""Stop events: the whole model with its stop effects, fitted and forecast."""
