"""Delay growth over successive trains, and dwell supplements."""
