"""From measurements of any kinds to a parameter set that records how it was made."""

from collections.abc import Callable, Iterator
from typing import Any

import pandas as pd

from calibration.doors.fit import fit_door_level
from calibration.events.demand import fit_day_factor, fit_demand
from calibration.events.fit import fit_events
from calibration.events.forecast import DEFAULT_HEADWAY_S
from calibration.events.lateness import fit_running
from calibration.events.layout import layout_table
from calibration.events.problem import EventData
from calibration.events.uncounted import demand_from_dwell, demand_of_line
from calibration.events.vehicle import assumed_vehicle
from calibration.events.visits import read_visits
from calibration.inputs import (
    MeasurementsLike,
    check_loaded,
    measurements_of,
    usable_events,
    vehicle_of,
)
from calibration.measurements import Measurements
from calibration.posterior.prior import Belief
from dwell.errors import InputError
from dwell.parameters.fitted import Calibration, StopEffects
from dwell.parameters.model import DEFAULTS, Parameters
from dwell.scenario import Scenario
from dwell.validation import validate
from dwell.vehicle import Vehicle

Progress = Callable[[str, float], None]

_REASONS_SHOWN = 5
_FEW_EVENTS = 20


def calibrate(
    measurements: MeasurementsLike,
    *,
    vehicle: Vehicle | str | None = None,
    line: Scenario | None = None,
    start: Parameters = DEFAULTS,
    name: str | None = None,
    progress: Progress | None = None,
) -> Parameters:
    """Fit a parameter set. Raises `InputError`.

    `line` gives platforms, headway and vehicle. `start` is the prior, with its stop effects and
    demand if it was fitted. `progress` gets the stage and the share of the work that is done.
    """
    check_loaded(start, Parameters, "start")
    if line is not None:
        check_loaded(line, Scenario, "line")
    data, tell = measurements_of(measurements), progress or (lambda stage, done: None)
    earlier = start.calibration
    given = vehicle_of(vehicle) or (line.vehicle if line else None)
    record: dict[str, Any] = {
        "started_from": start.name,
        "vehicle": given or (earlier and earlier.vehicle),
        "vehicle_assumed": bool(not given and earlier and earlier.vehicle_assumed),
        "headway_s": line.headway_s
        if line
        else earlier.headway_s
        if earlier
        else DEFAULT_HEADWAY_S,
    }
    name = validate(Parameters, {"name": name or _name(data)}).name
    spreads = {path: fit.spread for path, fit in earlier.estimates.items()} if earlier else {}
    prior = Belief.around(start, spreads=spreads)
    belief, door_notes, rows_used = fit_door_level(
        data, prior, line=line, vehicle=given, progress=lambda kind: tell(f"Fitting {kind}", 0.02)
    )
    notes = list(door_notes)
    learned: dict[str, Any] = {}

    events = data.events
    timed = usable_events(events)
    counted = events["counts_usable"] & events[["boardings", "alightings"]].notna().any(axis=1)
    if timed.size or counted.any():
        if record["vehicle"] is None:
            record |= {"vehicle": assumed_vehicle(events.iloc[timed] if timed.size else events)}
            record["vehicle_assumed"] = True
        before = belief
        belief, learned = _fit_stop_events(events, belief, record, line, tell)
        rows_used["events"] = len(timed) or int(counted.sum())
        notes += _event_notes(events, record, learned, line is not None, before, belief)
    if not any(rows_used.values()):
        raise InputError(_nothing_usable(data), source=", ".join(s.name for s in data.sources))

    known = earlier.sources if earlier else ()
    if repeated := [s.name for s in data.sources if s.sha256 in {old.sha256 for old in known}]:
        notes.append(
            f"the starting set was already fitted on {', '.join(repeated)}, which now counts twice"
        )
    dates = [*events["date"].dropna().dt.strftime("%Y-%m-%d").unique()]
    dates += filter(None, (earlier.first_date, earlier.last_date)) if earlier else ()
    record |= {
        "sources": [*known, *(source.model_dump() for source in data.sources)],
        "rows_used": rows_used,
        "first_date": min(dates, default=None),
        "last_date": max(dates, default=None),
        "estimates": {
            after.path: {
                key: getattr(after, key) for key in ("low", "high", "spread", "identified")
            }
            for before, after in zip(prior.estimates(), belief.estimates(), strict=True)
            if after != before or after.path in spreads
        },
        "notes": notes,
    }
    tell("Done", 1.0)
    update = {"name": name, "calibration": Calibration.model_validate(record), **learned}
    return belief.parameters().model_copy(update=update)


def _fit_stop_events(
    events: pd.DataFrame,
    belief: Belief,
    record: dict[str, Any],
    line: Scenario | None,
    tell: Progress,
) -> tuple[Belief, dict[str, Any]]:
    tell("Learning demand", 0.05)
    start = belief.parameters()
    earlier = start.stop_effects or StopEffects(tables=())
    visits = read_visits(events, DEFAULTS)
    demand = fit_demand(events, visits, start.learned_demand)
    belief = fit_day_factor(events, visits, demand, belief)
    timed = usable_events(events)
    counted = earlier.counted if start.learned_demand else False
    counted |= bool(events[["boardings", "alightings"]].notna().any(axis=None))
    if not demand.tables and line:
        demand, counted = demand.model_copy(update={"tables": demand_of_line(line)}), True
    elif not demand.tables and timed.size:
        tables = demand_from_dwell(events.iloc[timed], record["vehicle"], belief.parameters())
        demand = demand.model_copy(update={"tables": tables})
    if not timed.size:
        return belief, {"learned_demand": demand}

    tell("Fitting stop events", 0.15)
    running, late_s = fit_running(events, visits, earlier.running)
    data = EventData(events, visits, late_s, demand, record["vehicle"], record["headway_s"])
    layouts = [table for table in earlier.tables if "log_layout" in table.columns]
    known = [table for table in earlier.tables if "log_layout" not in table.columns]
    if not known and line and (layout := layout_table(line, belief.parameters())):
        layouts = [layout]
    belief, fitted = fit_events(
        data.select(timed),
        belief,
        known + layouts,
        lambda done: tell("Fitting stop events", 0.15 + 0.85 * done),
    )
    effects = StopEffects(tables=tuple(fitted), running=running, counted=counted)
    return belief, {"learned_demand": demand, "stop_effects": effects}


def _event_notes(
    events: pd.DataFrame,
    record: dict[str, Any],
    learned: dict[str, Any],
    has_line: bool,
    before: Belief,
    after: Belief,
) -> Iterator[str]:
    vehicle: Vehicle = record["vehicle"]
    if record["vehicle_assumed"]:
        opening = "on request" if vehicle.opening == "on_request" else "centrally"
        yield (
            f"no vehicle was given, so the generic {vehicle.name} is assumed: "
            f"{len(vehicle.doors)} doors of {vehicle.doors[0].width_m:g} m that open {opening}, "
            f"{vehicle.seats:g} seats and {vehicle.standing_places:g} standing places; the times "
            "per passenger hold for that many doors"
        )
    if "stop_effects" not in learned:
        yield (
            "the stop events have no usable dwell, so they are listed as left out, but their "
            "counts were used to learn the demand"
        )
    elif events[["boardings", "alightings"]].isna().all(axis=None):
        stated = learned["stop_effects"].counted
        demand = "the line's or the starting set's" if stated else "what explains each stop's dwell"
        yield (
            "the stop events have no counts, so they fit stop effects only and say nothing on "
            f"passenger or technical times; demand is taken as {demand}"
        )
    else:
        yield (
            "stop events say nothing on door width, steps, luggage, wheelchairs, runners, the "
            "choice of door or when passengers come; only door-level data change those"
        )
        if not has_line:
            yield "no platforms were given, so a stop's pace includes any uneven use of the doors"
    if 0 < (timed := len(usable_events(events))) < _FEW_EVENTS:
        yield f"so few dwells ({timed}) say little about the stops; check the forecasts on others"
    pairs = zip(before.estimates(), after.estimates(), strict=True)
    if loose := [new.path for old, new in pairs if new != old and not new.identified]:
        yield (
            "the data fix these only weakly or only in combination, so their separate values "
            f"still rest on the prior: {', '.join(loose)}"
        )


def _name(data: Measurements) -> str:
    names = [source.name for source in data.sources]
    more = f" and {len(names) - 1} more" if names[1:] else ""
    return f"fitted on {names[0][:150]}{more}" if names else "fitted"


def _nothing_usable(data: Measurements) -> str:
    reasons = list(data.cleaning.counts(action="left_out").items())[:_REASONS_SHOWN]
    listed = "; ".join(f"{count} left out: {reason}" for reason, count in reasons)
    return f"no row can be used for a fit; {listed or 'it needs dwell times or counts'}"
