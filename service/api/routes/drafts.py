"""A first headway study from a line."""

from fastapi import Response

from dwell import parse_study
from dwell.capacity import HeadwayDraft, LineOutline, draft_headway_study
from service.analyses.capacity.headway.example import DRAFT
from service.api.requests.access import READ_SCOPE
from service.api.requests.bodies import LimitedBody, json_body
from service.api.requests.context import AppContext
from service.api.requests.queries import strict_router
from service.api.requests.references import json_response
from service.api.routes.studies import study_from
from service.output.json_csv import result_json

router = strict_router("capacity")


@router.post(
    "/v1/capacity/draft",
    operation_id="draft_headway_study",
    responses=json_response(HeadwayDraft),
    openapi_extra=READ_SCOPE | json_body(LineOutline, DRAFT),
)
async def draft(context: AppContext, body: LimitedBody) -> Response:
    """Lay out tracks and signals for a line, and say what was assumed.

    Send the answer's `study` to `/v1/capacity/headway`. `scenario` may be a stored line's id.
    """

    def answer() -> str:
        return result_json(draft_headway_study(parse_study(LineOutline, study_from(context, body))))

    return Response(await context.compute(answer), media_type="application/json")
