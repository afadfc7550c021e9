"""Waiting and quality at the route nodes of a network, after Vakhtel's ANKE (2002)."""
