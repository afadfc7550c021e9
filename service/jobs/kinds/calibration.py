"""Inspection, calibration and evaluation as jobs."""

from sqlalchemy import Connection

import calibration
from calibration import Evaluation, Inspection, Measurements
from calibration.inputs import within_vehicle
from dwell.errors import InputError
from dwell.prediction import ResultModel
from service.jobs.kinds.measurement_requests import (
    CalibrationRequest,
    EvaluationRequest,
    InspectionRequest,
    MeasurementRequest,
)
from service.jobs.queue.kind import File, JobKind, Outcome, Work
from service.store import parameter_sets


class HeldBackScores(ResultModel):
    """Two sets on the same stop events, which the fit did not see."""

    fitted: Evaluation
    baseline: Evaluation
    """The set of `compare_with`."""
    fitted_is_better: bool
    """Its `loss_s` is lower."""


class CalibrationResult(ResultModel):
    """What a calibration stored, and how good it is."""

    parameter_set: str
    """The new set's id. It is not active yet."""
    comparison: HeldBackScores | None
    """Null if nothing was held back."""
    rows_read: dict[str, int]
    """By kind of measurement."""
    rows_left_out: dict[str, int]
    """By reason."""
    warnings: tuple[str, ...]


class EvaluationResult(ResultModel):
    """The scores of each set, in the order asked for."""

    evaluations: tuple[Evaluation, ...]
    warnings: tuple[str, ...]


def inspect(request: InspectionRequest, work: Work) -> Outcome:
    """Read the files as a fit would."""
    return Outcome(calibration.inspect_measurements(_read(request, work)))


def calibrate(request: CalibrationRequest, work: Work) -> Outcome:
    """Fit on the earlier measurements, and score the fit and its baseline on the latest."""
    from service.analyses.calibration.report import calibration_report  # Slow to import.

    data = fit_on = _read(request, work)
    warnings, held_back = list(data.warnings), None
    if request.held_back_share:
        try:
            fit_on, held_back = calibration.hold_back(data, share=request.held_back_share)
        except InputError as error:
            warnings.append(f"nothing was held back or compared: {error}")
    fitted = calibration.calibrate(
        fit_on,
        vehicle=request.vehicle,
        line=request.line,
        start=work.parameter_sets.get(request.start),
        name=request.name,
        progress=lambda stage, done: work.progress(
            stage if done < 1 else "Scoring", 0.1 + 0.7 * done
        ),
    )
    scores = []
    if held_back is not None:
        vehicle = request.vehicle or (request.line.vehicle if request.line else None)
        for parameters in (fitted, work.parameter_sets.get(request.compare_with)):
            scores.append(calibration.evaluate(held_back, parameters, vehicle=vehicle))
    work.progress("Writing the report", 0.9)
    report = calibration_report(fitted, scores[0] if scores else None, data.cleaning)
    notes = fitted.calibration.notes if fitted.calibration else ()
    warnings += [note for note in notes if not any(said.endswith(note) for said in warnings)]

    def store(connection: Connection) -> CalibrationResult:
        entry, _ = parameter_sets.add(connection, request.name, fitted, job_id=work.job_id)
        return CalibrationResult(
            parameter_set=entry.id,
            comparison=_compared(entry.id, *scores) if scores else None,
            rows_read={str(kind): rows for kind, rows in data.cleaning.rows_read.items()},
            rows_left_out=data.cleaning.counts(action="left_out"),
            warnings=tuple(warnings),
        )

    return Outcome(store, {"report.html": File("text/html", report.encode())})


def evaluate(request: EvaluationRequest, work: Work) -> Outcome:
    """Score each set on all the stop events."""
    data, scores = _read(request, work), []
    for index, set_id in enumerate(request.parameter_sets):
        work.progress(f"Scoring {set_id}", 0.1 + 0.9 * index / len(request.parameter_sets))
        parameters = work.parameter_sets.get(set_id)
        scores.append(calibration.evaluate(data, parameters, vehicle=request.vehicle))
    return Outcome(EvaluationResult(evaluations=tuple(scores), warnings=data.warnings))


def _read(request: MeasurementRequest, work: Work) -> Measurements:
    work.progress("Reading", 0)
    files = map(work.upload, request.uploads)
    data = calibration.read_measurements(*files, options=request.options.checked())
    return within_vehicle(data, request.vehicle)


def _compared(set_id: str, fitted: Evaluation, baseline: Evaluation) -> HeldBackScores:
    return HeldBackScores(
        fitted=fitted.model_copy(update={"parameter_set": set_id}),
        baseline=baseline,
        fitted_is_better=fitted.loss_s < baseline.loss_s,
    )


INSPECTION = JobKind("inspection", InspectionRequest, inspect, Inspection)
CALIBRATION = JobKind("calibration", CalibrationRequest, calibrate, CalibrationResult)
EVALUATION = JobKind("evaluation", EvaluationRequest, evaluate, EvaluationResult)
