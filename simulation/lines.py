"""Invented lines to validate and time the engine on. None describes a real railway."""

from simulation.hard_lines import HARD_LINES
from simulation.line_parts import (
    Dict,
    coupled_pair,
    line_of,
    platform_of,
    stop_at,
    tram,
    unit,
    vehicle_with,
)


def _light() -> Dict:
    stops = [
        stop_at("A", 8, 0, platform=platform_of(40, 0, stop_position_m=4)),
        stop_at("B", 0.3, 0.3),
        stop_at("C", 3, 1.5, platform=platform_of(35, 35, seats_m=[10], shelters_m=[[6, 14]])),
        stop_at("D", 0, 4),
        stop_at("E", 1.2, 0.7, platform=platform_of(32)),
        stop_at("F", 0, 6),
    ]
    return line_of("Light", 600, tram(), stops)


def _crowded() -> Dict:
    stops = [
        stop_at("A", 150, 0, platform=platform_of(80, 2, stop_position_m=4, width_m=2)),
        stop_at("B", 120, 25, platform=platform_of(90, 5, 85, access_shares=[4, 1], width_m=2.5)),
        stop_at("C", 85, 55, platform=platform_of(75, 10, width_m=1.5)),
        stop_at("D", 110, 115, platform=platform_of(100, 95, stop_position_m=10)),
        stop_at("E", 35, 140),
        stop_at("F", 0, 165, platform=platform_of(80, 0)),
    ]
    return line_of("Crowded", 300, unit(), stops, period="morning_peak")


def _overloaded() -> Dict:
    stops = [
        stop_at("A", 260, 0, platform=platform_of(80, 5)),
        stop_at("B", 240, 50, platform=platform_of(80, 75, width_m=2)),
        stop_at("C", 300, 230),
        stop_at("D", 90, 30, platform=platform_of(90, 10, 50, stop_position_m=15)),
        stop_at("E", 170, 380, platform=platform_of(80, 0)),
        stop_at("F", 0, 370, platform=platform_of(80, 80)),
    ]
    return line_of("Overloaded", 240, unit(), stops, period="evening_peak")


def _runner_heavy() -> Dict:
    stops = [
        stop_at("A", 40, 0, runners_per_s=0.2),
        stop_at("B", 3, 2, runners_per_s=0.5, platform=platform_of(80, 20, 60)),
        stop_at("C", 60, 15, runners_per_s=0.7, platform=platform_of(80, 0)),
        # The first door gets about 0.86 runners a second and boards about 0.66.
        stop_at("D", 25, 30, runners_per_s=1.0, step_height_m=0.4, platform=platform_of(80, 0)),
        stop_at("E", 20, 35, runners_per_s=1.0, platform=platform_of(72)),
        stop_at("F", 0, 66, runners_per_s=0.3),
    ]
    return line_of("Runner-heavy", 300, unit(), stops)


def _detailed() -> Dict:
    platforms = [
        platform_of(140, 10, 120, access_shares=[3, 1], stop_position_m=20, shelters_m=[[0, 45]]),
        platform_of(160, 70, stop_position_m=50, usual_stop_position_m=15, seats_m=[30, 100]),
        platform_of(110, 0, width_m=1.8, shelters_m=[[5, 20], [70, 105]], seats_m=[12]),
        platform_of(130, stop_position_m=5, usual_stop_position_m=25, usual_train_length_m=47),
        platform_of(120, 15, 110, stop_position_m=22, usual_stop_position_m=8, seats_m=[60]),
    ]
    stops = [
        stop_at("A", 70, 20, previous_left_behind=25),
        stop_at("B", 55, 30, delay_s=240, step_height_m=0.35, wheelchair_probability=0.3),
        stop_at("C", 90, 85, reverses=True, luggage_share=0.5, previous_delay_s=200),
        stop_at("D", 45, 40, headway_s=900, delay_s=-45, step_height_m=0),
        stop_at("E", 30, 95, delay_s=700, runners_per_s=0.15),
    ]
    for stop, platform in zip(stops, platforms, strict=True):
        stop["platform"] = platform
    return line_of(
        "Detailed",
        600,
        coupled_pair(),
        [*stops, stop_at("F", 12, 70)],
        period="morning_peak",
        weather="wet",
        delay_s=120,
        previous_delay_s=30,
        initial_load=110,
        ends_loaded=True,
        luggage_share=0.15,
        wheelchair_probability=0.08,
        shared_sections=[{"first_stop": "B", "last_stop": "E", "headway_s": 200}],
    )


def _detailed_od() -> Dict:
    """Journeys that are far from what proportional fitting would give."""
    line = _detailed()
    del line["initial_load"], line["ends_loaded"]
    for stop in line["stops"]:
        del stop["boardings"], stop["alightings"]
    matrix = [
        [0, 4, 10, 0, 25, 120],
        [0, 0, 75, 8, 0, 2],
        [0, 0, 0, 15, 95, 10],
        [0, 0, 0, 0, 3, 50],
        [0, 0, 0, 0, 0, 20],
        [0, 0, 0, 0, 0, 0],
    ]
    return {**line, "name": "Detailed, with a matrix (invented)", "od_matrix": matrix}


def _counted() -> Dict:
    stops = [
        stop_at("A", 6, 0, known_boardings=3, known_alightings=0),
        stop_at("B", 120, 2, known_boardings=170, platform=platform_of(80, 3)),
        stop_at("C", 90, 40, known_alightings=12, platform=platform_of(80, 70)),
        stop_at("D", 80, 30, known_boardings=110, known_alightings=55),
        stop_at("E", 40, 60, known_alightings=130, platform=platform_of(80, 0)),
        stop_at("F", 10, 120, known_boardings=1),
    ]
    return line_of("Counted", 300, unit(), stops, ends_loaded=True)


def _counted_full() -> Dict:
    """No forecast at all, and more aboard than there are places."""
    counts = [(140, 0), (45, 4), (30, 38), (2, 1), (0, 90), (0, 84)]
    stops = [
        stop_at(name, None, None, known_boardings=on, known_alightings=off)
        for name, (on, off) in zip("ABCDEF", counts, strict=True)
    ]
    stops[0]["platform"] = platform_of(40, 0)
    stops[2]["platform"] = platform_of(40, 38, stop_position_m=5)
    return line_of("Counted and full", 450, tram(), stops)


def _two_doors() -> Dict:
    vehicle = vehicle_with(24, [(4, 20, 15), (18, 30, 25)])
    vehicle["doors"][0].update(width_m=0.8, step_height_m=0.3)
    stops = [
        stop_at("A", 35, 0, platform=platform_of(60, 0, stop_position_m=10)),
        stop_at("B", 1, 2),
        stop_at("C", 55, 10, platform=platform_of(40, 40), wheelchair_probability=0.2),
        stop_at("D", 12, 45, runners_per_s=0.25),
        stop_at("E", 0, 46),
    ]
    return line_of("Two doors", 1800, vehicle, stops)


LINES: dict[str, Dict] = {
    "light": _light(),
    "crowded": _crowded(),
    "overloaded": _overloaded(),
    "runner_heavy": _runner_heavy(),
    "detailed": _detailed(),
    "detailed_od": _detailed_od(),
    "counted": _counted(),
    "counted_full": _counted_full(),
    "two_doors": _two_doors(),
    **HARD_LINES,
}

# One cycle of the benchmark line. The sums are equal, so that the load repeats.
_ON = (70, 60, 80, 95, 110, 125, 140, 150, 145, 130, 120, 90, 80, 65, 60, 50, 45, 40, 35, 30)
_OFF = (20, 25, 30, 35, 40, 50, 60, 85, 120, 130, 140, 150, 145, 130, 125, 110, 100, 90, 75, 60)


def benchmark_line(stops: int = 20, scale: float = 1.0) -> Dict:
    """A line with 12 doors and every forecast feature. `scale` multiplies passengers and places."""
    areas = [(16, 30), (22, 36), (22, 39), (22, 39), (22, 36), (16, 30)] * 2
    doors = [
        (5 + 10 * door, round(seats * scale), round(standing * scale))
        for door, (seats, standing) in enumerate(areas)
    ]
    vehicle = vehicle_with(120, doors, couplings_m=[60], opening="mixed", closing="mixed")
    vehicle["doors"][2].update(wheelchair=True, width_m=1.6)
    sections = [
        {"first_stop": f"S{first + 1}", "last_stop": f"S{first + 7}", "headway_s": 300}
        for first in range(5, stops - 6, len(_ON))
    ]
    return line_of(
        "Benchmark",
        600,
        vehicle,
        [_benchmark_stop(index, scale) for index in range(stops)],
        period="morning_peak",
        weather="wet",
        delay_s=60,
        previous_delay_s=20,
        initial_load=100 * scale,
        ends_loaded=True,
        luggage_share=0.08,
        wheelchair_probability=0.03,
        shared_sections=sections,
    )


def _benchmark_stop(index: int, scale: float) -> Dict:
    phase = index % len(_ON)
    roof_m = 10 + 17 * index % 60
    platform = platform_of(
        150,
        5 + 37 * index % 65,
        145 - 23 * index % 60,
        access_shares=[1 + index % 3, 1 + index % 2],
        width_m=2.5 + index % 4 / 2,
        stop_position_m=5 + 7 * index % 20,
        seats_m=[roof_m + 10, 115],
        shelters_m=[[roof_m, roof_m + 55]],
    )
    stop = stop_at(f"S{index + 1}", _ON[phase] * scale, _OFF[phase] * scale, platform=platform)
    if phase % 6 == 2:
        platform["usual_stop_position_m"] = 28
    if phase % 5 == 3:
        stop["step_height_m"] = 0.2
    if phase == 8:
        stop.update(previous_left_behind=15 * scale, delay_s=90)
    if phase == 13:
        stop.update(reverses=True, luggage_share=0.3)
    if phase % 10 == 4:
        stop["runners_per_s"] = 0.15
    return stop
