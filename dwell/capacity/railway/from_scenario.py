"""What a train takes from its scenario, and where the two disagree."""

from collections.abc import Iterator, Mapping

from dwell.capacity.railway.dwell_time import stop_index
from dwell.capacity.railway.infrastructure import Track
from dwell.capacity.railway.trains import Train, TrainStop
from dwell.validation import listed, shown

_LENGTH_TOLERANCE = 0.02


def completed(train: Train, tracks: Mapping[str, Track], *path: str | int) -> Train:
    """The train with the stops and scheduled dwells that it leaves to its scenario."""
    if train.scenario and not train.stops:
        stations = _on_the_way(train, tracks)
        for station in stations:
            stop_index(train.scenario, station, *path, "scenario")
        calls = tuple(TrainStop(station=station) for station in stations)
        train = train.model_copy(update={"stops": calls})
    stops = list(train.stops)
    for index, stop in train.scenario_stops().items():
        if stops[index].scheduled_dwell_s is None and stop.scheduled_dwell_s:
            update = {"scheduled_dwell_s": stop.scheduled_dwell_s}
            stops[index] = stops[index].model_copy(update=update)
    return train.model_copy(update={"stops": tuple(stops)})


def mismatches(train: Train, tracks: Mapping[str, Track]) -> Iterator[str]:
    """Where a train contradicts its scenarios. The train's own value is the one that is used."""
    for length_m in dict.fromkeys(
        scenario.vehicle.length_m for scenario in train.predicted_stops()
    ):
        if abs(train.length_m - length_m) > _LENGTH_TOLERANCE * length_m:
            yield (
                f"is {train.length_m:g} m long, but its scenario's vehicle is {length_m:g} m; "
                "leave out length_m to use the vehicle's"
            )
    differing = [
        train.stops[index].station
        for index, stop in train.scenario_stops().items()
        if stop.scheduled_dwell_s and stop.scheduled_dwell_s != train.stops[index].scheduled_dwell_s
    ]
    if differing:
        yield f"has another scheduled dwell than its scenario at {listed(differing)}"
    if train.scenario is None:
        return
    served = {call.station for call in train.stops}
    if passed := [station for station in _on_the_way(train, tracks) if station not in served]:
        yield f"passes {listed(passed)}, where its scenario stops; leave out stops to serve them"
    stations, stops = _stations(train, tracks), train.scenario.stops
    found = [k for k, stop in enumerate(stops) if stop.id in stations or stop.name in stations]
    if not found:
        known = f", only {listed(stations)}" if stations else ""
        yield f"does not use its scenario: its route has no station {shown(stops[0].id)}{known}"
        return
    # A scenario may begin before the route and go on after it, unless stations are left over.
    known_to_scenario = {label for stop in stops for label in (stop.id, stop.name)}
    left_over = any(station not in known_to_scenario for station in stations)
    looked_at = range(len(stops)) if left_over else range(found[0], found[-1])
    if lacking := [stops[k].id for k in looked_at if k not in found]:
        yield f"does not stop at its scenario's {listed(lacking)}: the route has no such station"


def _stations(train: Train, tracks: Mapping[str, Track]) -> dict[str, None]:
    route = (tracks[name] for name in train.route if name in tracks)
    return dict.fromkeys(place.station for track in route for place in track.stopping_places)


def _on_the_way(train: Train, tracks: Mapping[str, Track]) -> list[str]:
    """The scenario's stops that are stations of the route, between origin and destination."""
    stations, stops = _stations(train, tracks), train.scenario.stops if train.scenario else ()
    labels = (stop.id if stop.id in stations else stop.name for stop in stops)
    found = [label for label in labels if label and label in stations]
    if train.origin in found:
        found = found[found.index(train.origin) + 1 :]
    return found[: found.index(train.destination)] if train.destination in found else found
