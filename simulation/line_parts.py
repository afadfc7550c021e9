"""Vehicles, platforms and stops of the invented lines, as plain data."""

from collections.abc import Sequence
from typing import Any

Dict = dict[str, Any]


def vehicle_with(length_m: float, doors: Sequence[tuple[float, int, int]], **rest: Any) -> Dict:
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


def stop_at(name: str, boardings: float | None, alightings: float | None, **rest: Any) -> Dict:
    """A stop with its mean counts."""
    return {"id": name, "boardings": boardings, "alightings": alightings, **rest}


def platform_of(length_m: float, *accesses_m: float, **rest: Any) -> Dict:
    """A platform with its accesses."""
    return {"length_m": length_m, "accesses_m": list(accesses_m), **rest}


def line_of(name: str, headway_s: float, vehicle: Dict, stops: list[Dict], **rest: Any) -> Dict:
    """A scenario, labelled as invented."""
    head = {"name": f"{name} (invented)", "headway_s": headway_s}
    return {**head, "vehicle": vehicle, "stops": stops, **rest}


def tram() -> Dict:
    """Four doors and 176 places."""
    return vehicle_with(30, [(3, 14, 22), (11, 18, 34), (19, 18, 34), (27, 14, 22)])


def unit() -> Dict:
    """Six doors and 300 places."""
    areas = [(14, 26), (20, 32), (22, 36), (22, 36), (20, 32), (14, 26)]
    return vehicle_with(72, [(6 + 12 * door, *places) for door, places in enumerate(areas)])


def coupled_pair() -> Dict:
    """Eight unlike doors and 388 places. The coupling is not midway between its doors."""
    front = [(4, 16, 20), (16, 26, 30), (28, 26, 30), (41, 12, 34)]
    rear = [(55, 18, 24), (66, 26, 30), (78, 26, 30), (90, 16, 24)]
    vehicle = vehicle_with(94, front + rear, couplings_m=[46], reversing_s=45)
    widths_m = [0.8, 1.3, 1.3, 1.8, 1.3, 1.6, 1.3, 0.9]
    steps_m = [0.4, 0.2, 0.0, 0.0, 0.2, 0.0, 0.2, 0.4]
    for door, width_m, step_m in zip(vehicle["doors"], widths_m, steps_m, strict=True):
        door.update(width_m=width_m, step_height_m=step_m)
    vehicle["doors"][3]["wheelchair"] = True
    return vehicle


def long_metro() -> Dict:
    """Eighteen doors of three widths and 900 places, with a gangway throughout."""
    cars = [(18 * car + at, 14, 36) for car in range(6) for at in (3, 9, 15)]
    vehicle = vehicle_with(108, cars, opening_s=2.5, closing_s=5, dispatch_s=4, floor_height_m=1)
    for door, width_m in zip(vehicle["doors"], [0.8, 1.6, 2.0, 2.0, 1.6, 0.8] * 3, strict=True):
        door["width_m"] = width_m
    return vehicle
