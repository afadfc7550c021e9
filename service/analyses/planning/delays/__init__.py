"""Delay growth and supplements."""
