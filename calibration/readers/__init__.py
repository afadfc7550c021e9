"""Measurements from files, uploads and data frames."""

from calibration.readers.options import ReadOptions
from calibration.readers.reading import read_measurements
from calibration.readers.sources import SourceLike

__all__ = ["ReadOptions", "SourceLike", "read_measurements"]
