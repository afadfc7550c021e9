"""Runs in progress: reports and realtime messages in, forecasts and their scores out."""
