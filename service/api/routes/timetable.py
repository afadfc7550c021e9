"""A stored timetable: what it holds, one train as a scenario, and the prediction of a day."""

import datetime
from collections import Counter
from typing import Annotated

import numpy as np
from fastapi import Query, Request, Response

from dwell.errors import InputError
from dwell.planning.timetable import ServiceDay, TripScenario, service_day
from dwell.planning.timetable.schedule.day import dates_with_trips, service_date
from dwell.planning.timetable.schedule.feed import FeedFormat, gtfs_time
from dwell.prediction import ResultModel
from dwell.validation import shown
from service.analyses.timetable import example
from service.api.requests.bodies import LimitedBody, json_body, parsed
from service.api.requests.context import AppContext, Context
from service.api.requests.queries import Id, Paging, SetInQuery, strict_router
from service.api.requests.references import json_response
from service.api.routes.jobs import SUBMITS, submit
from service.jobs.kinds.timetable import TIMETABLE, TimetableOrder, TimetableRequest
from service.store import feeds
from service.store.errors import blaming
from service.store.pages import Page, Window
from service.store.parameter_sets import ACTIVE

router = strict_router("timetables")

Date = Annotated[
    str | None,
    Query(description="YYYY-MM-DD. Required unless the timetable describes a typical day."),
]


class TimetableRoute(ResultModel):
    """A line."""

    id: str
    name: str
    type: int | None
    """A GTFS route type."""
    trips: int
    """On all dates together."""


class TimetableStop(ResultModel):
    """A place at which trains stop, as a table of demand or platforms can name it."""

    id: str
    name: str | None


class TimetableContents(ResultModel):
    """What there is to choose from."""

    format: FeedFormat
    needs_date: bool
    dates: tuple[datetime.date, ...]
    """Those with trips. Empty for a typical day, or a week that repeats without end."""
    routes: tuple[TimetableRoute, ...]
    stops: tuple[TimetableStop, ...]


class TripEntry(ResultModel):
    """One train of a day."""

    trip_id: str
    route_id: str
    direction_id: str | None
    start_time: str
    """Tells apart the runs of a trip that repeats."""
    first_stop: str
    last_stop: str
    """By name, or else by id."""
    stops: int


@router.get("/v1/feeds/{feed_id}/timetable", operation_id="get_timetable")
async def get_timetable(context: AppContext, feed_id: Id) -> TimetableContents:
    """A stored timetable's format, dates, routes and stops."""
    return await context.compute(_contents, context, feed_id)


@router.get("/v1/feeds/{feed_id}/trips", operation_id="list_trips")
async def list_trips(
    context: AppContext,
    feed_id: Id,
    window: Paging,
    date: Date = None,
    route: Annotated[str | None, Query(description="Only this route, by id or name.")] = None,
) -> Page[TripEntry]:
    """The trains of a day, by route, direction and start."""
    return await context.compute(_trips, context, feed_id, date, route, window)


@router.get(
    "/v1/feeds/{feed_id}/scenario",
    operation_id="get_trip_scenario",
    responses=json_response(TripScenario),
)
async def get_trip_scenario(
    context: AppContext,
    feed_id: Id,
    trip_id: Annotated[str, Query(description="One of the day's trips.")],
    date: Date = None,
    start_time: Annotated[
        str | None, Query(description="HH:MM:SS, for a trip that repeats. Default: its first run.")
    ] = None,
    parameter_set: SetInQuery = ACTIVE,
) -> Response:
    """One train as the day's prediction sees it, with its running times and distances.

    Send its `scenario` to `/v1/predict` for the reasons of each dwell.
    """
    trip = await context.compute(
        _scenario, context, feed_id, date, trip_id, start_time, parameter_set
    )
    return Response(trip.model_dump_json(), media_type="application/json")


@router.post(
    "/v1/timetable",
    operation_id="start_timetable",
    openapi_extra=json_body(TimetableRequest, example.TIMETABLE),
    **SUBMITS,
)
async def timetable(
    request: Request, context: AppContext, body: LimitedBody, parameter_set: SetInQuery = ACTIVE
) -> Response:
    """Predict every stop visit of a stored feed's day, and recommend dwells.

    The job leaves a `TimetableSummary`. The visits, the report and the adjusted feed are its files.
    """
    order = await context.compute(_order, context, body, parameter_set)
    return await submit(request, TIMETABLE, order)


def _order(context: Context, body: bytes, parameter_set: str) -> TimetableOrder:
    asked = parsed(TimetableRequest, body)
    if asked.date is not None:
        service_date(asked.date)
    with blaming("parameter_set"):
        set_id = context.parameter_sets.resolve(parameter_set)
    with context.database.read() as connection, blaming("feed"):
        sha256 = feeds.entry(connection, asked.feed).sha256
    if asked.date is None:
        service_day(context.feeds.get(asked.feed).feed, routes=asked.routes)
    return TimetableOrder(request=asked, feed_sha256=sha256, parameter_set=set_id)


def _contents(context: Context, feed_id: str) -> TimetableContents:
    feed = context.feeds.get(feed_id).feed
    trips = Counter(trip.route_id for trip in feed.trips.values())
    stops = (feed.stops[at] for at in np.unique(feed.stop_times.stop).tolist())
    return TimetableContents(
        format=feed.format,
        needs_date=feed.needs_date,
        dates=tuple(dates_with_trips(feed)),
        routes=tuple(
            TimetableRoute(**route._asdict(), trips=trips[route.id])
            for route in feed.routes.values()
            if trips[route.id]
        ),
        stops=tuple(TimetableStop(id=stop.id, name=stop.name) for stop in stops),
    )


def _trips(
    context: Context, feed_id: str, date: str | None, route: str | None, window: Window
) -> Page[TripEntry]:
    day = service_day(context.feeds.get(feed_id).feed, date, routes=[route] if route else ())
    wanted = range(len(day.runs))[window.offset :][: window.limit]
    return Page(items=tuple(_entry(day, index) for index in wanted), total=len(day.runs))


def _entry(day: ServiceDay, index: int) -> TripEntry:
    trip, start_s, rows = day.runs[index]
    first, last = (day.feed.stops[day.visits.stop[at]] for at in (rows.start, rows.stop - 1))
    return TripEntry(
        trip_id=trip.id,
        route_id=trip.route_id,
        direction_id=trip.direction_id,
        start_time=gtfs_time(start_s),
        first_stop=first.name or first.id,
        last_stop=last.name or last.id,
        stops=rows.stop - rows.start,
    )


def _scenario(
    context: Context,
    feed_id: str,
    date: str | None,
    trip_id: str,
    start_time: str | None,
    parameter_set: str,
) -> TripScenario:
    stored = context.feeds.get(feed_id)
    if (trip := stored.feed.trips.get(trip_id)) is None:
        raise InputError(f"the feed has no trip {shown(trip_id)}", place="trip_id")
    with blaming("parameter_set"):
        parameters = context.parameter_sets.get(parameter_set)
    # A train's scenario is the same whichever routes are planned, and one is quickest.
    day = service_day(stored.feed, date, routes=[trip.route_id])
    index = day.find_run(trip_id, start_time)
    return stored.plan(day, parameters).trip_scenario(index)
