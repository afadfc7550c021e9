"""Compiled building blocks of the engine: elementary functions, fixed draws and counts."""
