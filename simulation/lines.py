"""Invented lines to validate and time the engine on. None describes a real railway."""

from collections.abc import Sequence
from typing import Any

Dict = dict[str, Any]


def _vehicle(length_m: float, doors: Sequence[tuple[float, int, int]], **rest: Any) -> Dict:
    """Each door is given as position, seats and standing places."""
    return {
        "length_m": length_m,
        "seats": sum(seats for _, seats, _ in doors),
        "standing_places": sum(standing for _, _, standing in doors),
        "doors": [
            {"position_m": at, "seats": seats, "standing_places": standing}
            for at, seats, standing in doors
        ],
        **rest,
    }


def _stop(name: str, boardings: float | None, alightings: float | None, **rest: Any) -> Dict:
    return {"id": name, "boardings": boardings, "alightings": alightings, **rest}


def _platform(length_m: float, *accesses_m: float, **rest: Any) -> Dict:
    return {"length_m": length_m, "accesses_m": list(accesses_m), **rest}


def _line(name: str, headway_s: float, vehicle: Dict, stops: list[Dict], **rest: Any) -> Dict:
    head = {"name": f"{name} (invented)", "headway_s": headway_s}
    return {**head, "vehicle": vehicle, "stops": stops, **rest}


def _tram() -> Dict:
    return _vehicle(30, [(3, 14, 22), (11, 18, 34), (19, 18, 34), (27, 14, 22)])


def _unit() -> Dict:
    """Six doors and 300 places."""
    areas = [(14, 26), (20, 32), (22, 36), (22, 36), (20, 32), (14, 26)]
    return _vehicle(72, [(6 + 12 * door, *places) for door, places in enumerate(areas)])


def _coupled_pair() -> Dict:
    """Eight unlike doors and 388 places. The coupling is not midway between its doors."""
    front = [(4, 16, 20), (16, 26, 30), (28, 26, 30), (41, 12, 34)]
    rear = [(55, 18, 24), (66, 26, 30), (78, 26, 30), (90, 16, 24)]
    vehicle = _vehicle(94, front + rear, couplings_m=[46], reversing_s=45)
    widths_m = [0.8, 1.3, 1.3, 1.8, 1.3, 1.6, 1.3, 0.9]
    steps_m = [0.4, 0.2, 0.0, 0.0, 0.2, 0.0, 0.2, 0.4]
    for door, width_m, step_m in zip(vehicle["doors"], widths_m, steps_m, strict=True):
        door.update(width_m=width_m, step_height_m=step_m)
    vehicle["doors"][3]["wheelchair"] = True
    return vehicle


def _light() -> Dict:
    stops = [
        _stop("A", 8, 0, platform=_platform(40, 0, stop_position_m=4)),
        _stop("B", 0.3, 0.3),
        _stop("C", 3, 1.5, platform=_platform(35, 35, seats_m=[10], shelters_m=[[6, 14]])),
        _stop("D", 0, 4),
        _stop("E", 1.2, 0.7, platform=_platform(32)),
        _stop("F", 0, 6),
    ]
    return _line("Light", 600, _tram(), stops)


def _crowded() -> Dict:
    stops = [
        _stop("A", 150, 0, platform=_platform(80, 2, stop_position_m=4, width_m=2)),
        _stop("B", 120, 25, platform=_platform(90, 5, 85, access_shares=[4, 1], width_m=2.5)),
        _stop("C", 85, 55, platform=_platform(75, 10, width_m=1.5)),
        _stop("D", 110, 115, platform=_platform(100, 95, stop_position_m=10)),
        _stop("E", 35, 140),
        _stop("F", 0, 165, platform=_platform(80, 0)),
    ]
    return _line("Crowded", 300, _unit(), stops, period="morning_peak")


def _overloaded() -> Dict:
    stops = [
        _stop("A", 260, 0, platform=_platform(80, 5)),
        _stop("B", 240, 50, platform=_platform(80, 75, width_m=2)),
        _stop("C", 300, 230),
        _stop("D", 90, 30, platform=_platform(90, 10, 50, stop_position_m=15)),
        _stop("E", 170, 380, platform=_platform(80, 0)),
        _stop("F", 0, 370, platform=_platform(80, 80)),
    ]
    return _line("Overloaded", 240, _unit(), stops, period="evening_peak")


def _runner_heavy() -> Dict:
    stops = [
        _stop("A", 40, 0, runners_per_s=0.2),
        _stop("B", 3, 2, runners_per_s=0.5, platform=_platform(80, 20, 60)),
        _stop("C", 60, 15, runners_per_s=0.7, platform=_platform(80, 0)),
        # The first door gets about 0.86 runners a second and boards about 0.66.
        _stop("D", 25, 30, runners_per_s=1.0, step_height_m=0.4, platform=_platform(80, 0)),
        _stop("E", 20, 35, runners_per_s=1.0, platform=_platform(72)),
        _stop("F", 0, 66, runners_per_s=0.3),
    ]
    return _line("Runner-heavy", 300, _unit(), stops)


def _detailed() -> Dict:
    platforms = [
        _platform(140, 10, 120, access_shares=[3, 1], stop_position_m=20, shelters_m=[[0, 45]]),
        _platform(160, 70, stop_position_m=50, usual_stop_position_m=15, seats_m=[30, 100]),
        _platform(110, 0, width_m=1.8, shelters_m=[[5, 20], [70, 105]], seats_m=[12]),
        _platform(130, stop_position_m=5, usual_stop_position_m=25, usual_train_length_m=47),
        _platform(120, 15, 110, stop_position_m=22, usual_stop_position_m=8, seats_m=[60]),
    ]
    stops = [
        _stop("A", 70, 20, previous_left_behind=25),
        _stop("B", 55, 30, delay_s=240, step_height_m=0.35, wheelchair_probability=0.3),
        _stop("C", 90, 85, reverses=True, luggage_share=0.5, previous_delay_s=200),
        _stop("D", 45, 40, headway_s=900, delay_s=-45, step_height_m=0),
        _stop("E", 30, 95, delay_s=700, runners_per_s=0.15),
    ]
    for stop, platform in zip(stops, platforms, strict=True):
        stop["platform"] = platform
    return _line(
        "Detailed",
        600,
        _coupled_pair(),
        [*stops, _stop("F", 12, 70)],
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
        _stop("A", 6, 0, known_boardings=3, known_alightings=0),
        _stop("B", 120, 2, known_boardings=170, platform=_platform(80, 3)),
        _stop("C", 90, 40, known_alightings=12, platform=_platform(80, 70)),
        _stop("D", 80, 30, known_boardings=110, known_alightings=55),
        _stop("E", 40, 60, known_alightings=130, platform=_platform(80, 0)),
        _stop("F", 10, 120, known_boardings=1),
    ]
    return _line("Counted", 300, _unit(), stops, ends_loaded=True)


def _counted_full() -> Dict:
    """No forecast at all, and more aboard than there are places."""
    counts = [(140, 0), (45, 4), (30, 38), (2, 1), (0, 90), (0, 84)]
    stops = [
        _stop(name, None, None, known_boardings=on, known_alightings=off)
        for name, (on, off) in zip("ABCDEF", counts, strict=True)
    ]
    stops[0]["platform"] = _platform(40, 0)
    stops[2]["platform"] = _platform(40, 38, stop_position_m=5)
    return _line("Counted and full", 450, _tram(), stops)


def _two_doors() -> Dict:
    vehicle = _vehicle(24, [(4, 20, 15), (18, 30, 25)])
    vehicle["doors"][0].update(width_m=0.8, step_height_m=0.3)
    stops = [
        _stop("A", 35, 0, platform=_platform(60, 0, stop_position_m=10)),
        _stop("B", 1, 2),
        _stop("C", 55, 10, platform=_platform(40, 40), wheelchair_probability=0.2),
        _stop("D", 12, 45, runners_per_s=0.25),
        _stop("E", 0, 46),
    ]
    return _line("Two doors", 1800, vehicle, stops)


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
    vehicle = _vehicle(120, doors, couplings_m=[60], opening="mixed", closing="mixed")
    vehicle["doors"][2].update(wheelchair=True, width_m=1.6)
    sections = [
        {"first_stop": f"S{first + 1}", "last_stop": f"S{first + 7}", "headway_s": 300}
        for first in range(5, stops - 6, len(_ON))
    ]
    return _line(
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
    platform = _platform(
        150,
        5 + 37 * index % 65,
        145 - 23 * index % 60,
        access_shares=[1 + index % 3, 1 + index % 2],
        width_m=2.5 + index % 4 / 2,
        stop_position_m=5 + 7 * index % 20,
        seats_m=[roof_m + 10, 115],
        shelters_m=[[roof_m, roof_m + 55]],
    )
    stop = _stop(f"S{index + 1}", _ON[phase] * scale, _OFF[phase] * scale, platform=platform)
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
