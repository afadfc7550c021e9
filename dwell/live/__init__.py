"""A run in progress: from what has been reported of it to the dwell at its remaining stops."""
