"""Queueing formulas and the quality levels that they are judged by."""
