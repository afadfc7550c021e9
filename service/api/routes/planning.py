"""What-ifs and delay growth. Each route is named after its command."""

from typing import Annotated, Any, Literal
from urllib.parse import quote

from fastapi import Query, Request, Response
from pydantic import BaseModel

from dwell import planning
from dwell.validation import validate
from service.analyses.planning.results import comparison_csv
from service.api.requests.access import READ_SCOPE
from service.api.requests.bodies import LimitedBody, json_body
from service.api.requests.context import AppContext, Context
from service.api.requests.queries import SetInQuery, strict_router
from service.api.requests.references import json_response
from service.api.routes import study_examples
from service.api.routes.jobs import SUBMITS
from service.api.routes.scenarios import check_work
from service.api.routes.studies import planning_study_from, submit_study
from service.jobs.kinds import planning as kinds
from service.jobs.kinds.analysis import AnalysisOrder
from service.jobs.queue.kind import JobKind
from service.output.json_csv import result_json
from service.store.errors import blaming
from service.store.parameter_sets import ACTIVE

router = strict_router("planning")

_JSON_OR_CSV = json_response(planning.Comparison)
_JSON_OR_CSV[200]["content"]["text/csv"] = {"schema": {"type": "string"}}


@router.post(
    "/v1/compare",
    operation_id="compare",
    responses=_JSON_OR_CSV,
    openapi_extra=READ_SCOPE | json_body(planning.ComparisonStudy, study_examples.COMPARISON),
)
async def compare(
    context: AppContext,
    body: LimitedBody,
    parameter_set: SetInQuery = ACTIVE,
    format_: Annotated[
        Literal["json", "csv"],
        Query(alias="format", description="CSV has one row for each variant and stop."),
    ] = "json",
) -> Response:
    """Set a scenario and its variants side by side. A `scenario` may be a stored line's id."""
    return await context.compute(_compare, context, body, parameter_set, format_)


def _compare(context: Context, body: bytes, parameter_set: str, format_: str) -> Response:
    study = validate(planning.ComparisonStudy, planning_study_from(context, body))
    runs = [(one.scenario or study.scenario, one.changes or ()) for one in study.variants]
    check_work(context, [(study.scenario, ()), *runs], "compare fewer, or use /v1/compare/job")
    with blaming("parameter_set"):
        parameters = context.parameter_sets.get(parameter_set)
    result = planning.compare(study, parameters)
    if format_ == "json":
        return Response(result_json(result), media_type="application/json")
    headers = {
        "Content-Disposition": 'attachment; filename="comparison.csv"',
        "Dwell-Parameter-Set": quote(result.parameter_set, safe="@"),
    }
    return Response(comparison_csv(result), headers=headers, media_type="text/csv")


def _add_job(
    path: str, kind: JobKind[AnalysisOrder], model: type[BaseModel], example: object, summary: str
) -> None:
    async def start(
        request: Request, body: LimitedBody, parameter_set: SetInQuery = ACTIVE
    ) -> Response:
        def checked(context: Context) -> dict[str, Any]:
            validate(model, data := planning_study_from(context, body))
            return data

        return await submit_study(request, kind, checked, parameter_set)

    result = kind.result and kind.result.__name__
    router.post(
        path,
        operation_id=f"start_{kind.name}".replace("-", "_"),
        summary=summary,
        description=f"As a job, which leaves `{result}`, `result.csv` and `report.html`. "
        "A `scenario` may be a stored line's id.",
        openapi_extra=json_body(model, example),
        **SUBMITS,
    )(start)


_add_job(
    "/v1/compare/job",
    kinds.COMPARE,
    planning.ComparisonStudy,
    study_examples.COMPARISON,
    "Compare many scenarios, with a report",
)
_add_job(
    "/v1/levers",
    kinds.LEVERS,
    planning.LeverStudy,
    study_examples.AT_A_STOP,
    "Rank what would shorten each stop",
)
_add_job(
    "/v1/stop-position",
    kinds.STOP_POSITION,
    planning.StopPositionStudy,
    study_examples.AT_A_STOP,
    "Find the best stop positions",
)
_add_job(
    "/v1/delays",
    kinds.DELAYS,
    planning.DelayStudy,
    study_examples.DELAYS,
    "Follow delay along the line and from train to train",
)
_add_job(
    "/v1/supplement",
    kinds.SUPPLEMENT,
    planning.SupplementStudy,
    study_examples.SUPPLEMENT,
    "Share a supplement among the stops",
)
