"""Invented lines with full trains, awkward platforms and a dispatch cut-off."""

from simulation.line_parts import (
    Dict,
    coupled_pair,
    line_of,
    long_metro,
    platform_of,
    stop_at,
    unit,
)


def _loaded(name: str, share: float) -> Dict:
    """The train comes in with this share of its places, and few alight at first."""
    stops = [
        stop_at("A", 60, 4, platform=platform_of(80, 5)),
        stop_at("B", 8, 2),
        stop_at("C", 45, 40, platform=platform_of(80, 75)),
        stop_at("D", 20, 110),
    ]
    return line_of(name, 300, unit(), stops, initial_load=300 * share, ends_loaded=True)


def _both_sides() -> Dict:
    stops = [
        stop_at("A", 120, 60, platform=platform_of(100, 10, sides="both")),
        stop_at("B", 2, 3, platform=platform_of(100, 50, sides="both"), runners_per_s=0.2),
        stop_at("C", 190, 70, platform=platform_of(100, 90, sides="both", width_m=1.5)),
        stop_at("D", 15, 200, platform=platform_of(100, 0, sides="both")),
    ]
    rest = {"initial_load": 200, "ends_loaded": True, "wheelchair_probability": 0.1}
    return line_of("Both sides", 300, coupled_pair(), stops, **rest)


def _short_platforms() -> Dict:
    """They end in the second unit, in the first, and in each again once the train has reversed."""
    stops = [
        stop_at("A", 60, 30, platform=platform_of(70, 60)),
        stop_at("B", 110, 25, platform=platform_of(35, 5)),
        stop_at("C", 40, 70, reverses=True),
        stop_at("D", 50, 45, platform=platform_of(75, 70, stop_position_m=5)),
        stop_at("E", 15, 60, platform=platform_of(20, 0), wheelchair_probability=0.2),
    ]
    return line_of(
        "Short platforms", 600, coupled_pair(), stops, initial_load=150, ends_loaded=True
    )


def _narrow_platforms() -> Dict:
    stops = [
        stop_at("A", 130, 110, platform=platform_of(80, 10, width_m=0.8)),
        stop_at("B", 330, 90, platform=platform_of(80, 40, width_m=0.6)),
        stop_at("C", 10, 220, platform=platform_of(80, 75, width_m=1)),
    ]
    return line_of("Narrow platforms", 240, unit(), stops, initial_load=210, ends_loaded=True)


def _cut_off() -> Dict:
    stops = [
        stop_at("A", 170, 20, platform=platform_of(80, 5)),
        stop_at("B", 40, 15, runners_per_s=0.5, wheelchair_probability=0.2),
        stop_at("C", 120, 100, boarding_cutoff_s=40, platform=platform_of(80, 70)),
        stop_at("D", 30, 130, boarding_cutoff_s=15),
        stop_at("E", 10, 60, min_dwell_s=30),
    ]
    rest = {"initial_load": 90, "ends_loaded": True, "boarding_cutoff_s": 25}
    return line_of("Cut-off", 180, unit(), stops, **rest)


def _long_metro() -> Dict:
    stops = [
        stop_at("A", 280, 90, platform=platform_of(115, 5, height_m=1)),
        stop_at("B", 330, 150, platform=platform_of(115, 20, 100, height_m=0.85)),
        stop_at("C", 200, 420, platform=platform_of(115, 110, width_m=2)),
        stop_at("D", 40, 260),
    ]
    rest = {"initial_load": 450, "ends_loaded": True, "period": "morning_peak"}
    return line_of("Long metro", 120, long_metro(), stops, **rest)


HARD_LINES: dict[str, Dict] = {
    "half_full": _loaded("Half full", 0.55),
    "nearly_full": _loaded("Nearly full", 0.9),
    "full": _loaded("Full", 1),
    "overfull": _loaded("Overfull", 1.2),
    "both_sides": _both_sides(),
    "short_platforms": _short_platforms(),
    "narrow_platforms": _narrow_platforms(),
    "cut_off": _cut_off(),
    "long_metro": _long_metro(),
}
