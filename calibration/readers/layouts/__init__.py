"""How operators lay out their exports, described as data."""
