"""GTFS-Realtime for a stored feed: TripUpdates in and out."""

from datetime import datetime
from typing import Annotated, Any, Literal
from urllib.parse import quote

from fastapi import Query, Request, Response
from sqlalchemy import Connection, select

from dwell.formats.gtfs_realtime import write_trip_updates
from dwell.live.reasons import REASONS, Reason
from dwell.prediction import ResultModel
from service.api import live_examples, problems
from service.api.admission import BODY_LIMIT
from service.api.context import AppContext
from service.api.queries import Id, SetInQuery, strict_router
from service.live import publishing
from service.live.instants import instant
from service.live.realtime import MessageSummary
from service.store import feeds, totals
from service.store.errors import blaming
from service.store.parameter_sets import ACTIVE
from service.store.tables.live import realtime_sources

router = strict_router("realtime")

PROTOBUF = "application/x-protobuf"

_FEED_MESSAGE: dict[str, Any] = {
    PROTOBUF: {"schema": {"type": "string", "format": "binary"}},
    "application/json": {"schema": {"type": "object"}, "example": live_examples.TRIP_UPDATES},
}


class Polling(ResultModel):
    """How polling goes. The address is never shown."""

    last_poll: datetime | None
    next_poll: datetime | None
    """While a poll is under way, when another worker would take over."""
    failures: int
    """In a row."""
    error: str | None


class RealtimeStatus(ResultModel):
    """All messages for a feed so far."""

    newest_message: datetime | None
    messages: int
    trips: int
    matched_trips: int
    reasons: dict[Reason, int]
    polling: Polling | None
    """Null unless the operator has set an address."""


@router.post(
    "/v1/feeds/{feed_id}/trip-updates",
    operation_id="add_trip_updates",
    responses=live_examples.answer(live_examples.SUMMARY)
    | problems.documented({409: "The feed was replaced meanwhile."}),
    openapi_extra={"requestBody": {"required": True, "content": _FEED_MESSAGE}},
)
async def add_trip_updates(request: Request, context: AppContext, feed_id: Id) -> MessageSummary:
    """Update the feed's live runs from a FeedMessage. What cannot be matched is counted."""
    request.scope[BODY_LIMIT] = context.settings.max_realtime_bytes
    with context.transfers:
        return await context.compute(context.realtime.apply, feed_id, await request.body())


@router.get(
    "/v1/feeds/{feed_id}/trip-updates",
    operation_id="get_trip_updates",
    response_class=Response,
    responses={200: {"content": _FEED_MESSAGE}},
)
async def get_trip_updates(
    context: AppContext,
    feed_id: Id,
    parameter_set: SetInQuery = ACTIVE,
    format_: Annotated[Literal["protobuf", "json"], Query(alias="format")] = "protobuf",
) -> Response:
    """The feed's runs with the predicted dwell. The header `Dwell-Parameter-Set` names the set."""

    def answer() -> Response:
        with blaming("parameter_set"):
            set_id = context.parameter_sets.resolve(parameter_set)
        updates = publishing.trip_updates(context.database, context.forecasts, feed_id, set_id)
        return Response(
            write_trip_updates(updates, as_json=format_ == "json"),
            headers={"Dwell-Parameter-Set": quote(set_id, safe="@")},
            media_type="application/json" if format_ == "json" else PROTOBUF,
        )

    return await context.compute(answer)


@router.get(
    "/v1/feeds/{feed_id}/realtime",
    operation_id="get_realtime_status",
    responses=live_examples.answer(live_examples.STATUS),
)
async def get_realtime_status(context: AppContext, feed_id: Id) -> RealtimeStatus:
    """How much of the feed's messages was matched, and how polling goes."""
    return await context.read(_status, feed_id, feed_id in context.settings.realtime_urls)


def _status(connection: Connection, feed_id: str, polled: bool) -> RealtimeStatus:
    feeds.entry(connection, feed_id)
    sums = totals.read(connection, feeds.lock_name(feed_id))
    query = select(realtime_sources).where(realtime_sources.c.feed_id == feed_id)
    source: dict[Any, Any] = dict(connection.execute(query).mappings().first() or {})
    polling = Polling(
        last_poll=instant(source.get("polled_s")),
        next_poll=instant(source.get("poll_due_s")),
        failures=source.get("failures", 0),
        error=source.get("error"),
    )
    return RealtimeStatus(
        newest_message=instant(source.get("message_s")),
        **{key: int(sums.get(key, 0)) for key in ("messages", "trips", "matched_trips")},
        reasons={reason: int(sums[reason]) for reason in REASONS if reason in sums},
        polling=polling if polled else None,
    )
