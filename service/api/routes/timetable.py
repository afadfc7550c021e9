"""Starting the prediction of a whole service day."""

from fastapi import Request, Response

from dwell.planning.timetable.schedule.day import service_date
from service.analyses.timetable import example
from service.api.requests.bodies import LimitedBody, json_body, parsed
from service.api.requests.context import AppContext, Context
from service.api.requests.queries import SetInQuery, strict_router
from service.api.routes.jobs import SUBMITS, submit
from service.jobs.kinds.timetable import TIMETABLE, TimetableOrder, TimetableRequest
from service.store import feeds
from service.store.errors import blaming
from service.store.parameter_sets import ACTIVE

router = strict_router("timetables")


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
    service_date(asked.date)
    with blaming("parameter_set"):
        set_id = context.parameter_sets.resolve(parameter_set)
    with context.database.read() as connection, blaming("feed"):
        sha256 = feeds.entry(connection, asked.feed).sha256
    return TimetableOrder(request=asked, feed_sha256=sha256, parameter_set=set_id)
