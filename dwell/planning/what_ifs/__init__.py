"""Variants of a line compared: changes, levers and stop positions."""
