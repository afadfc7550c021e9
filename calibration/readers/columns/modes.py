"""Modes of transport as GTFS route types, from the numbers and words that exports use."""

import math
import re

MODES = {
    0: "tram",
    1: "metro",
    2: "rail",
    3: "bus",
    4: "ferry",
    5: "cable tram",
    6: "aerial lift",
    7: "funicular",
    11: "trolleybus",
    12: "monorail",
}
# GTFS' extended route types, by their hundreds.
_EXTENDED = {1: 2, 2: 3, 3: 2, 4: 1, 5: 1, 6: 1, 7: 3, 8: 11, 9: 0, 10: 4, 12: 4, 13: 6, 14: 7}
# The first that is found decides, so "Rail Replacement Bus" is a bus and "Light rail" a tram.
_WORDS = {
    11: r"trolley ?bus|\bobus",
    3: r"bus\b|coach",
    6: r"aerial|cabin|lift|luftseil|gondel",
    7: r"funicular|incline|standseil",
    5: r"cable",
    12: r"monorail",
    0: r"tram|streetcar|light.?rail|stra(ss|ß)enbahn|stadtbahn|\blrt",
    1: r"metro|métro|subway|underground|u-?bahn|heavy.?rail|\burban rail",
    4: r"ferry|water|boat|schiff|fähre",
    2: r"rail|train|zug|bahn",
}


def route_type(text: str) -> float:
    """The route type that a number or word stands for, or NaN."""
    if found := re.fullmatch(r"([0-9]{1,4})(?:\.0)?", text):
        return float(found[1])
    found_in = (code for code, words in _WORDS.items() if re.search(words, text[:200].lower()))
    return float(next(found_in, math.nan))


def mode_name(code: float) -> str:
    """A word for a route type."""
    return MODES.get(_basic(code), f"route type {code:g}")


def is_of_type(code: float, asked: float) -> bool:
    """Whether a route type is the one asked for, or an extended type that belongs to it."""
    return code == asked or _basic(code) == asked or (code >= 100 and code // 100 * 100 == asked)


def _basic(code: float) -> int:
    return _EXTENDED.get(int(code) // 100, int(code))
