"""The tracks and the throats as queues: their occupancy, their limits and their figures."""

from typing import NamedTuple

from dwell.capacity.queueing import formulas as queues
from dwell.capacity.queueing.quality import permitted_queue, verdict
from dwell.capacity.station.arrivals import stopping_rate_per_min
from dwell.capacity.station.rates import exit_rates_per_min
from dwell.capacity.station.result import StationElement, StationRates
from dwell.capacity.station.study import TRACKS, StationStudy


class Element(NamedTuple):
    """`scale` multiplies all traffic. Figures are None where the element is overloaded."""

    id: str
    channels: int
    occupancy: float
    arrival_cv: float
    service_cv: float
    limit: float

    def corrected(self, markov_figure: float, scale: float) -> float | None:
        """A Markov model's figure times Hertel's factor for variation."""
        if scale * self.occupancy >= 1:
            return None
        figure = markov_figure * queues.variation_factor(
            scale * self.occupancy, arrival_cv=self.arrival_cv, service_cv=self.service_cv
        )
        return min(figure, 1.0) if self.id == TRACKS else figure

    def isolated(self, scale: float) -> float | None:
        """A throat as M/GI/1; the tracks as M/M/k, corrected for variation."""
        if (occupancy := scale * self.occupancy) >= 1:
            return None
        if self.id != TRACKS:
            return queues.pollaczek_khinchine_queue(occupancy, service_cv=self.service_cv)
        waiting = queues.erlang_waiting_probability(occupancy, channels=self.channels)
        return self.corrected(waiting, scale)

    def assessed(self, figure: float | None) -> StationElement:
        """The figure at the given traffic, against the limit."""
        factor = None if figure is None else figure / self.limit
        return StationElement(
            id=self.id,
            measure="waiting_probability" if self.id == TRACKS else "queue_length",
            occupancy=self.occupancy,
            value=figure,
            limit=self.limit,
            quality_factor=factor,
            verdict=verdict(factor),
        )


def station_elements(study: StationStudy, rates: StationRates) -> list[Element]:
    """The tracks, then the throats. A throat's limit is `0.479 exp(-1.3 s) / phi`."""
    stopping_per_min = sum(map(stopping_rate_per_min, rates.throats))
    tracks = Element(
        id=TRACKS,
        channels=rates.tracks,
        occupancy=stopping_per_min * rates.track_service_min / rates.tracks,
        arrival_cv=rates.track_arrival_cv,
        service_cv=rates.track_service_cv,
        limit=study.permitted_waiting_probability,
    )
    exits = exit_rates_per_min(rates.throats, through=True)
    return [tracks] + [
        Element(
            id=throat.id,
            channels=1,
            occupancy=max(throat.arrival_rate_per_min + leaving, 0) / throat.service_rate_per_min,
            arrival_cv=throat.arrival_cv,
            service_cv=throat.service_cv,
            limit=permitted_queue(study.permitted_queue_coefficient, throat.passenger_share)
            / throat.conflict_share,
        )
        for throat, leaving in zip(rates.throats, exits, strict=True)
    ]
