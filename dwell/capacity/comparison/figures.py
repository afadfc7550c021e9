"""The key figures of each analysis, by which studies are compared."""

from collections.abc import Iterator
from typing import NamedTuple

from dwell.capacity.headway.result import HeadwayResult
from dwell.capacity.junction.result import JunctionResult
from dwell.capacity.line.result import LineResult
from dwell.capacity.network.result import NetworkResult
from dwell.capacity.station.result import StationResult

WHOLE = "Whole study"
OVERLOADED = "overloaded"


class Figure(NamedTuple):
    """Studies are matched by element and name, and the name carries the unit."""

    element: str
    name: str
    value: float | str | None


def headway_figures(result: HeadwayResult) -> Iterator[Figure]:
    """Trains an hour, what governs them, and each section and stop."""
    yield Figure(WHOLE, "reliable_trains_per_hour", result.reliable_trains_per_hour)
    yield Figure(WHOLE, "trains_per_hour", result.trains_per_hour)
    if demand := result.constant_demand:
        hourly = demand.reliable_trains_per_hour or "not feasible"
        yield Figure(WHOLE, "constant_demand_trains_per_hour", hourly)
    yield Figure(WHOLE, "reliable_headway_s", result.reliable_headway_s)
    yield Figure(WHOLE, "reliability", result.reliability)
    yield Figure(WHOLE, "governing_block", result.governing_block)
    yield Figure(WHOLE, "governing_stop", result.governing_stop)
    for section in result.sections:
        name = f"Section {section.start} to {section.end}"
        yield Figure(name, "reliable_trains_per_hour", section.reliable_trains_per_hour)
        yield Figure(name, "occupancy", section.occupancy)
    for stop in result.stops:
        name = f"{stop.train} at {stop.station}"
        yield Figure(name, "mean_dwell_s", stop.mean_dwell_s)
        yield Figure(name, "reliable_headway_s", stop.reliable_headway_s)


def line_figures(result: LineResult) -> Iterator[Figure]:
    """Waiting, punctuality and profit as far as they were worked out, and each section."""
    yield Figure(WHOLE, "highest_occupancy", result.sections[0].occupancy)
    yield Figure(WHOLE, "runs", result.runs)
    if construction := result.construction:
        yield Figure(WHOLE, "conflicts", len(construction.conflicts))
        yield Figure(WHOLE, "scheduled_waiting_s", construction.waiting.total_s)
        yield Figure(WHOLE, "planning_verdict", construction.waiting.verdict)
    if operation := result.operation:
        yield Figure(WHOLE, "knock_on_s", operation.knock_on.total_s)
        yield Figure(WHOLE, "knock_on_error_s", operation.knock_on_error_s)
        yield Figure(WHOLE, "operation_verdict", operation.knock_on.verdict)
        yield Figure(WHOLE, "punctuality", operation.punctuality)
    if profit := result.profitability:
        yield Figure(WHOLE, "profit", profit.present.profit if profit.present else OVERLOADED)
        yield Figure(WHOLE, "most_profitable_runs", profit.best.runs if profit.best else None)
    for section in result.sections:
        for key in ("occupancy", "runs_at_limit", "verdict"):
            yield Figure(f"Section {section.name}", key, getattr(section, key))


def network_figures(result: NetworkResult) -> Iterator[Figure]:
    """The scaling factor and the waits, and each node by its switches, which a measure keeps."""
    yield Figure(WHOLE, "scaling_factor", result.scaling_factor)
    for name, key in (("scheduled_waiting_s", "planning_s"), ("knock_on_s", "operation_s")):
        waits_s = [getattr(wait, key) for wait in result.waits]
        yield Figure(WHOLE, name, OVERLOADED if None in waits_s else sum(waits_s))
    for node in result.partial_nodes:
        element = " ".join(("Node", *sorted(node.switches)))
        yield Figure(element, "runs", node.runs)
        yield Figure(element, "occupancy", node.occupancy)
        for name, quality in (("planning", node.planning), ("operation", node.operation)):
            yield Figure(element, f"{name}_quality_factor", _or_overloaded(quality.quality_factor))
        if simulated := node.simulated_operation:
            yield Figure(element, "simulated_operation_quality_factor", simulated.quality_factor)
        yield Figure(
            element, "runs_at_limit", min(node.planning.runs_at_limit, node.operation.runs_at_limit)
        )
    for total in result.total_nodes:
        element = " ".join(("Total node", *sorted(total.switches)))
        yield Figure(
            element, "planning_quality_factor", _or_overloaded(total.planning.quality_factor)
        )


def station_figures(result: StationResult) -> Iterator[Figure]:
    """The capacity, and each element of the station as a whole."""
    for prefix, method in (("", result.combined), ("isolated_", result.isolated)):
        if capacity := method.capacity:
            yield Figure(WHOLE, f"{prefix}capacity_trains_per_hour", capacity.trains_per_hour)
            yield Figure(WHOLE, f"{prefix}governing_element", capacity.ranking[0])
    yield Figure(WHOLE, "given_trains_per_hour", result.trains_per_hour)
    for element in result.combined.elements:
        name = f"Element {element.id}"
        yield Figure(name, "occupancy", element.occupancy)
        yield Figure(name, "quality_factor", _or_overloaded(element.quality_factor))
        yield Figure(name, "verdict", element.verdict)


def junction_figures(result: JunctionResult) -> Iterator[Figure]:
    """The best of the layouts and switch forms, and each of them."""
    best = min(result.variants, key=lambda variant: variant.occupancy)
    yield Figure(WHOLE, "lowest_occupancy", best.occupancy)
    yield Figure(WHOLE, "least_occupied_layout", f"{best.layout} with {best.switch_form}")
    for variant in result.variants:
        name = f"{variant.layout} with {variant.switch_form}"
        yield Figure(name, "occupancy", variant.occupancy)
        yield Figure(name, "longest_headway_s", max(pair.headway_s for pair in variant.following))


def _or_overloaded(quality_factor: float | None) -> float | str:
    return OVERLOADED if quality_factor is None else quality_factor
