"""Comparisons, levers and stop positions."""
