"""Scoring each measured dwell once, in the background, so that a report need not wait for it."""

import logging
import time

from sqlalchemy import select, update

from dwell.errors import InputError
from dwell.live import accuracy
from dwell.live.scenario import live_scenario
from dwell.parameters.model import Parameters
from service.jobs.queue.periodic import take_turn
from service.live.forecasts import Forecasts, gaps_of
from service.store import runs, totals
from service.store.database import Database
from service.store.parameter_sets import ParameterSets
from service.store.tables.live import run_visits

_log = logging.getLogger(__name__)

SCOPE = "scores"
EVERY_S = 2
UNSCORED = run_visits.c.scored == False  # noqa: E712

# Queries share the interpreter, so a backlog may take no more than this of each turn.
_BUDGET_S = 0.5
_AT_ONCE = 200


def take_scoring_turn(database: Database, sets: ParameterSets, forecasts: Forecasts) -> None:
    """An idle service only reads."""
    with database.read() as connection:
        waiting = connection.scalar(select(run_visits.c.run_id).where(UNSCORED).limit(1))
    if waiting and take_turn(database, "score dwells", EVERY_S):
        score_pending(database, sets, forecasts, _BUDGET_S)


def score_pending(
    database: Database, sets: ParameterSets, forecasts: Forecasts, budget_s: float
) -> None:
    """Score the latest dwells first. Any number of workers may do so at once."""
    query = select(run_visits.c.run_id, run_visits.c.stop_index).where(UNSCORED)
    with database.read() as connection:
        pending = connection.execute(
            query.order_by(run_visits.c.time_s.desc()).limit(_AT_ONCE)
        ).all()
    parameters, deadline = sets.get(), time.monotonic() + budget_s
    for run_id, index in pending:
        try:
            sums = _score(database, forecasts, parameters, run_id, index)
        except InputError as error:
            # Left waiting, it would be tried first for ever.
            _log.warning("dwell not scored", extra={"fields": {"run": run_id, "cause": str(error)}})
            sums = {}
        visit = (run_visits.c.run_id == run_id) & (run_visits.c.stop_index == index) & UNSCORED
        with database.write() as connection:
            if connection.execute(update(run_visits).where(visit).values(scored=True)).rowcount:
                totals.add(connection, SCOPE, sums or {"left_out": 1})
        if time.monotonic() > deadline:
            break


def _score(
    database: Database, forecasts: Forecasts, parameters: Parameters, run_id: str, index: int
) -> dict[str, float]:
    with database.read() as connection:
        stored = runs.find(connection, [run_id]).get(run_id)
        if not (stored and index < len(stored.run.visits)):
            return {}
        if not accuracy.is_telling(stored.run, index):
            return {}
        then = stored.run.on_arrival(index)
        gaps = gaps_of(connection, stored._replace(run=then))
    dwells = forecasts.predict(live_scenario(then, gaps, parameters), then.remaining, parameters)
    return accuracy.score(stored.run, index, dwells.stops[index].distribution)
