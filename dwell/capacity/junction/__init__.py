"""Flat and grade-separated junctions compared."""
