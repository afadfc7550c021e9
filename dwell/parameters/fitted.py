"""The parts of a parameter set that only a calibration writes."""

from collections import Counter
from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise
from typing import Annotated, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from dwell.arrays import Floats
from dwell.parameters.effect_tables import Multiplier, Place, PooledTable, check_columns, summed
from dwell.scenario import Headway
from dwell.validation import InputModel, Number
from dwell.vehicle import Vehicle

EFFECTS = ("shift_s", "log_pace", "hold_logit", "hold_log_scale", "hold_log_shape", "log_layout")
COUNTS = ("log_boardings", "log_alightings", "log_through")
RUNNING = ("running_s", "running_share")

_LATENESS_S = 80


class Hold(NamedTuple):
    """Time that signals and the like add: none, or else a Weibull time."""

    probability: Floats
    scale_s: Floats
    shape: Floats

    @classmethod
    def of(cls, logit: Floats, log_scale: Floats, log_shape: Floats) -> Self:
        """From summed effects."""
        probability = (1 + np.tanh(logit / 2)) / 2
        return cls(probability, np.exp(log_scale.clip(-3, 6)), np.exp(log_shape.clip(-1, 2)))

    def sf(self, time_s: Floats) -> Floats:
        """Chance of being held for longer than a time that is not negative."""
        return self.probability * np.exp(-((time_s / self.scale_s) ** self.shape))


def lateness(delay_s: Floats) -> Floats:
    """From -1 for very early to 1 for very late. Early trains are held longer."""
    return np.tanh(delay_s / _LATENESS_S)


class StopEffects(InputModel):
    """How stops differ from the queueing model, and how long trains are held there."""

    tables: tuple[PooledTable, ...]
    running: tuple[PooledTable, ...] = ()
    """Usual time from arrival to the next arrival, against which a run counts as early."""
    counted: bool = True
    """False if the demand was only inferred from the dwells."""

    @model_validator(mode="after")
    def _check_columns(self) -> Self:
        check_columns(self.tables, EFFECTS, "tables")
        check_columns(self.running, RUNNING, "running")
        return self

    @cached_property
    def stops(self) -> frozenset[str]:
        """The ids of the measured stops."""
        tables = (table for table in self.tables if table.by == ("stop",))
        return frozenset(row[0][0] for table in tables for row in table.rows if row[1])

    def at(self, places: Sequence[Place]) -> dict[Multiplier, Floats]:
        """[effect, place] totals that apply always, per unit of lateness, and if no door opens."""
        totals = summed(self.tables, places, EFFECTS)
        none = np.zeros_like(totals["one"])
        unmeasured = np.array([place.stop not in self.stops for place in places], dtype=float)
        return {
            "one": totals["one"] + unmeasured * totals.get("unmeasured", none),
            "lateness": totals.get("lateness", none),
            "unopened": totals.get("unopened", none),
        }


class LearnedLine(InputModel):
    """The most usual stops of a route in one direction."""

    route: str
    direction: str
    stops: tuple[str, ...]
    stop_names: tuple[str | None, ...]


class LearnedDemand(InputModel):
    """Mean counts per train, by stop, day type and time of day."""

    tables: tuple[PooledTable, ...]
    lines: tuple[LearnedLine, ...] = ()

    @model_validator(mode="after")
    def _check_columns(self) -> Self:
        check_columns(self.tables, COUNTS, "tables")
        return self

    def at(self, places: Sequence[Place]) -> Floats:
        """[3, place] boardings, alightings and through riders. NaN for what was never counted."""
        means: Floats = np.exp(summed(self.tables, places, COUNTS)["one"].clip(-20, 9))
        learned = {column for table in self.tables for column in table.columns}
        means[[column not in learned for column in COUNTS]] = np.nan
        return means

    @cached_property
    def _lines_by_link(self) -> dict[tuple[str, str], list[int]]:
        lines: dict[tuple[str, str], list[int]] = {}
        for index, line in enumerate(self.lines):
            for link in set(pairwise(line.stops)):
                lines.setdefault(link, []).append(index)
        return lines

    def line_through(self, stops: Sequence[str], route: str | None = None) -> LearnedLine | None:
        """The one line that runs over nearly all of these stops in order, if there is one."""
        links = set(pairwise(stops))
        found = Counter(line for link in links for line in self._lines_by_link.get(link, ()))
        best = [item for item in found.most_common() if route in (None, self.lines[item[0]].route)]
        if not best or best[0][1] < 0.8 * len(links) or (best[1:] and best[1][1] == best[0][1]):
            return None
        return self.lines[best[0][0]]


class FittedSource(InputModel):
    """A table of measurements."""

    name: str
    kind: str
    sha256: str
    rows: int


class Estimate(InputModel):
    """A parameter that a calibration fitted."""

    low: Number
    high: Number
    """With `low`, the 90 % interval."""
    spread: Annotated[Number, Field(gt=0)]
    """Standard deviation on the fitting scale. The next calibration starts from it."""
    identified: bool
    """The measurements fix it on its own, and not only together with others or by the prior."""


class Calibration(InputModel):
    """What a set was fitted on, what was assumed, and how sure the result is."""

    sources: tuple[FittedSource, ...]
    """Including those of the sets that it started from."""
    rows_used: dict[str, int]
    first_date: str | None = None
    last_date: str | None = None
    started_from: str
    vehicle: Vehicle | None = None
    """The one that the stop events were fitted with."""
    vehicle_assumed: bool = False
    headway_s: Headway = 600
    estimates: dict[str, Estimate] = Field(default_factory=dict)
    """By parameter path. Parameters that are not listed kept their starting value."""
    notes: tuple[str, ...] = ()

    def __hash__(self) -> int:
        # Predictions are cached by parameter set, and the dicts above have no hash.
        return hash((self.sources, self.notes))
