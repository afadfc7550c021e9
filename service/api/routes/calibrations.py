"""Starting inspections, calibrations and evaluations."""

from typing import TypeVar

from fastapi import Request, Response

from dwell.errors import InputError
from dwell.formats.documents.reading import parse_json
from dwell.validation import validate
from service.api.requests.bodies import LimitedBody, json_body
from service.api.requests.context import AppContext, Context
from service.api.requests.queries import strict_router
from service.api.routes import examples
from service.api.routes.jobs import SUBMITS, submit
from service.jobs.kinds.calibration import CALIBRATION, EVALUATION, INSPECTION
from service.jobs.kinds.measurement_requests import (
    CalibrationRequest,
    EvaluationRequest,
    InspectionRequest,
    MeasurementRequest,
)
from service.store import lines, uploads, vehicles
from service.store.errors import blaming
from service.store.parameter_sets import check_name

router = strict_router("calibration")

Asked = TypeVar("Asked", bound=MeasurementRequest)

_UPLOADS = {"uploads": [examples.UPLOAD_ID]}


@router.post(
    "/v1/inspections",
    operation_id="start_inspection",
    openapi_extra=json_body(InspectionRequest, _UPLOADS),
    **SUBMITS,
)
async def inspect(request: Request, context: AppContext, body: LimitedBody) -> Response:
    """Say how uploads are read and what looks wrong, as a job. It leaves an `Inspection`."""
    asked = await context.compute(_checked, context, InspectionRequest, body)
    return await submit(request, INSPECTION, asked)


@router.post(
    "/v1/calibrations",
    operation_id="start_calibration",
    openapi_extra=json_body(CalibrationRequest, _UPLOADS | {"name": "city", "vehicle": "tram"}),
    **SUBMITS,
)
async def calibrate(request: Request, context: AppContext, body: LimitedBody) -> Response:
    """Fit a set to uploads, as a job. It leaves a `CalibrationResult` and `report.html`."""
    return await submit(request, CALIBRATION, await context.compute(_calibration, context, body))


@router.post(
    "/v1/evaluations",
    operation_id="start_evaluation",
    openapi_extra=json_body(
        EvaluationRequest, _UPLOADS | {"parameter_sets": ["active", "defaults"]}
    ),
    **SUBMITS,
)
async def evaluate(request: Request, context: AppContext, body: LimitedBody) -> Response:
    """Score sets on uploaded stop events, as a job. It leaves an `EvaluationResult`."""
    return await submit(request, EVALUATION, await context.compute(_evaluation, context, body))


def _calibration(context: Context, body: bytes) -> CalibrationRequest:
    asked = _checked(context, CalibrationRequest, body)
    check_name(asked.name)
    ids = {key: _set_id(context, getattr(asked, key), key) for key in ("start", "compare_with")}
    return asked.model_copy(update=ids)


def _evaluation(context: Context, body: bytes) -> EvaluationRequest:
    asked = _checked(context, EvaluationRequest, body)
    given = enumerate(asked.parameter_sets)
    ids = tuple(_set_id(context, name, f"parameter_sets[{index}]") for index, name in given)
    return asked.model_copy(update={"parameter_sets": ids})


def _set_id(context: Context, reference: str, place: str) -> str:
    with blaming(place):
        return context.parameter_sets.resolve(reference)


def _checked(context: Context, model: type[Asked], body: bytes) -> Asked:
    """Refuse now whatever need not wait in the queue to fail."""
    data = parse_json(body)
    with context.database.read() as connection:
        if isinstance(data, dict):
            with blaming("vehicle"):
                if isinstance(name := data.get("vehicle"), str):
                    data["vehicle"] = vehicles.get(connection, name)
            with blaming("line"):
                if "line" in model.model_fields and (line := data.get("line")) is not None:
                    load = lines.get if isinstance(line, str) else lines.parse
                    data["line"] = load(connection, line)
        asked = validate(model, data)
        for index, upload_id in enumerate(asked.uploads):
            with blaming(f"uploads[{index}]"):
                uploads.get(connection, upload_id)
                if upload_id in asked.uploads[:index]:
                    raise InputError("is listed twice")
    asked.options.checked()
    return asked
