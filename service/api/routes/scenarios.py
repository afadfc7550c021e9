"""Checking and changing a scenario without predicting it."""

from typing import Self

from fastapi import Response
from pydantic import model_validator

from dwell.planning.changes import Changes, changed
from dwell.planning.study import GivenScenario, visits
from dwell.scenario import Scenario
from dwell.validation import InputModel, validate
from service.analyses.planning.example import LINE
from service.api.requests.access import READ_SCOPE
from service.api.requests.bodies import LimitedBody, json_body
from service.api.requests.budget import check_stops
from service.api.requests.context import AppContext
from service.api.requests.queries import strict_router
from service.api.requests.references import json_response
from service.api.routes import examples
from service.api.routes.predictions import scenario_from
from service.api.routes.studies import study_from
from service.web.editor.pasted import parse_document

router = strict_router("scenarios")

SCENARIO_YAML = """headway_s: 300
vehicle: tram
stops:
  - {id: A, boardings: 30, alightings: 0}
  - {id: B, boardings: 0, alightings: 30}
"""
CHANGES = {
    "scenario": LINE,
    "changes": [{"demand_factor": 1.2}, {"at": ["B"], "stop_position_m": 20}],
}

_JSON_OR_YAML = json_body(Scenario, examples.SCENARIO)
_JSON_OR_YAML["requestBody"]["content"]["application/yaml"] = {
    "schema": {"type": "string"},
    "example": SCENARIO_YAML,
}


class ScenarioChanges(InputModel):
    """A scenario, and what to change in it."""

    scenario: GivenScenario
    """A scenario or the id of a stored line."""
    changes: Changes
    """One change or a list of them, applied in order."""

    @model_validator(mode="after")
    def _check_stops(self) -> Self:
        for index, change in enumerate(self.changes):
            visits(self.scenario, change.at, "changes", index, "at")
        return self


@router.post(
    "/v1/scenarios/check",
    operation_id="check_scenario",
    responses=json_response(Scenario),
    openapi_extra=READ_SCOPE | _JSON_OR_YAML,
)
async def check_scenario(context: AppContext, body: LimitedBody) -> Response:
    """Read a scenario in JSON or YAML, and give it back as JSON with its defaults written out."""
    return await context.compute(lambda: _answer(scenario_from(context, parse_document(body))))


@router.post(
    "/v1/scenarios/change",
    operation_id="change_scenario",
    responses=json_response(Scenario),
    openapi_extra=READ_SCOPE | json_body(ScenarioChanges, CHANGES),
)
async def change_scenario(context: AppContext, body: LimitedBody) -> Response:
    """Apply what-if changes, such as more demand or another vehicle. Nothing is stored."""

    def answer() -> Response:
        asked = validate(ScenarioChanges, study_from(context, body))
        check_stops(
            context.settings, [(asked.scenario, asked.changes)], "send fewer changes at a time"
        )
        return _answer(changed(asked.scenario, asked.changes))

    return await context.compute(answer)


def _answer(scenario: Scenario) -> Response:
    return Response(scenario.model_dump_json(exclude_none=True), media_type="application/json")
