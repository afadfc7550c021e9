"""Predicting many runs on several cores or a cluster."""
