"""Forecasts of stored runs. A worker keeps them, but asks the database before every use."""

import threading
from contextlib import suppress
from typing import NamedTuple

from cachetools import LRUCache
from sqlalchemy import Connection

from dwell.live.forecast import Dwells, predict_remaining
from dwell.live.gaps import Gaps, gaps_by_timetable, gaps_on_line
from dwell.live.scenario import LiveScenario, live_scenario
from dwell.parameters.model import DEFAULTS, Parameters
from service.live.revisions import Revisions
from service.store import runs
from service.store.database import Database
from service.store.errors import blaming
from service.store.parameter_sets import ACTIVE, ParameterSets
from service.store.runs import StoredRun

_RECENT = 64
_LOCKS = 64
_BYTES_PER_STOP = 6_000
"""The plan, facts and scenario, roughly."""


class Forecast(NamedTuple):
    """A run with the dwell at its remaining stops."""

    revision: str
    parameter_set: str
    stored: StoredRun
    gaps: Gaps
    live: LiveScenario
    dwells: Dwells


class Forecasts:
    """The model runs only when a run's scenario or the parameter set has changed."""

    def __init__(self, database: Database, sets: ParameterSets, cache_bytes: int) -> None:
        self._database, self._sets, self._revisions = database, sets, Revisions(database)
        self._kept: LRUCache[tuple[str, str], Forecast] = LRUCache(cache_bytes, _size_bytes)
        # Scoring asks for what a dispatcher asked a moment ago.
        self._recent: LRUCache[object, Dwells] = LRUCache(_RECENT)
        self._keeping = threading.Lock()
        # Threads that run the model side by side only pass the interpreter back and forth.
        self._modelling = threading.Lock()
        # Otherwise all who ask after a report would compute the same thing side by side.
        self._computing = [threading.Lock() for _ in range(_LOCKS)]

    async def at_hand(self, run_id: str, reference: str) -> Forecast | None:
        """The forecast if it is kept and still holds. Raises `NotFoundError`."""
        if (revision := await self._revisions.get(run_id)) is None:
            raise runs.absent(run_id)
        if reference == ACTIVE:
            pinned = self._sets.pinned
            reference = pinned.name if pinned else revision.active_set or DEFAULTS.name
        with self._keeping:
            kept = self._kept.get((run_id, reference))
        return kept if kept and kept.revision == revision.of_group else None

    def get(self, run_id: str, reference: str = ACTIVE) -> Forecast:
        """The forecast as of now. Blocks. Raises `NotFoundError`."""
        with blaming("parameter_set"):
            parameters = self._sets.get(reference)
        key = run_id, parameters.name
        with self._computing[hash(run_id) % _LOCKS]:
            # Before the run is read, so that a write in between leads to another reading.
            if (revision := self._revisions.read([run_id]).get(run_id)) is None:
                raise runs.absent(run_id)
            with self._keeping:
                kept = self._kept.get(key)
            if kept and kept.revision == revision.of_group:
                return kept
            with self._database.read() as connection:
                stored = runs.get(connection, run_id)
                gaps = gaps_of(connection, stored)
            live, remaining = live_scenario(stored.run, gaps, parameters), stored.run.remaining
            if kept and (kept.live, kept.stored.run.remaining) == (live, remaining):
                dwells = kept.dwells
            else:
                dwells = self.predict(live, remaining, parameters)
            found = Forecast(revision.of_group, parameters.name, stored, gaps, live, dwells)
            with self._keeping, suppress(ValueError):  # It is larger than the whole cache.
                self._kept[key] = found
        return found

    def predict(self, live: LiveScenario, stops: tuple[int, ...], parameters: Parameters) -> Dwells:
        """As `predict_remaining`."""
        key = parameters.name, live, stops
        with self._keeping:
            dwells = self._recent.get(key)
        if dwells is None:
            with self._modelling:
                dwells = predict_remaining(live, stops, parameters)
            with self._keeping:
                self._recent[key] = dwells
        return dwells


def gaps_of(connection: Connection, stored: StoredRun) -> Gaps:
    """Behind the other stored runs."""
    run, others = stored.run, runs.ahead_of(connection, stored)
    return gaps_by_timetable(run, others) if run.plan.trip else gaps_on_line(run, others.values())


def _size_bytes(forecast: Forecast) -> int:
    points = sum(stop.distribution.times_s.nbytes for stop in forecast.dwells.stops.values())
    return 2 * points + _BYTES_PER_STOP * len(forecast.gaps)
