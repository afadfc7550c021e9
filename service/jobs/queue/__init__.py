"""Storing, leasing and running jobs."""
