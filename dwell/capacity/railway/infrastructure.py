"""Tracks, signals and stopping places.

Tracks meet at nodes, which exist by being named. All tracks are described in one direction along
the line, called forward. A node with one track on one side (the toe) and two on the other (the
heels) is a switch, one with two on each side a crossing or slip, one with a single track a
boundary. Positions count from a track's `from_node`.
"""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from dwell.capacity.study import Id, Speed
from dwell.validation import FieldError, InputModel, Number, refuse_repeats

MAX_TRACK_M = 1_000_000
MAX_PER_TRACK = 1_000

Direction = Literal["forward", "reverse", "both"]
Metres = Annotated[Number, Field(ge=0, le=MAX_TRACK_M)]
SignalDistance = Annotated[Number, Field(ge=0, le=10_000)]
SystemTime = Annotated[Number, Field(ge=0, le=600)]


class Signalling(InputModel):
    """The times and distances that make a running time a blocking time."""

    route_setting_s: SystemTime = 12.0
    """From the request to the signal showing proceed."""
    sighting_s: SystemTime = 12.0
    """For the driver to see the distant signal, or to react to the exit signal."""
    release_s: SystemTime = 6.0
    """From the tail clearing to the block being free."""
    approach_m: SignalDistance = 1_000.0
    """From the distant signal to the main signal."""
    cab_signalling: bool = False
    """The approach is the train's own braking distance, and `approach_m` is not used."""
    overlap_m: SignalDistance = 50.0
    """Beyond a signal, which the tail must clear before the block behind it is free."""
    early_release: bool = True
    """A switch is released once the tail has cleared it, and not only with its block."""
    switch_clearance_m: SignalDistance = 50.0
    """From a switch to its route clearing point."""


class Signal(InputModel):
    """A main signal, at which a block begins. A plain number is taken as `at_m`."""

    at_m: Metres
    """Position on the track."""
    id: Id | None = None
    """Names the block behind it. Default: the track and the position."""
    direction: Direction | None = None
    """The trains that it applies to. Default: as the track."""
    approach_m: SignalDistance | None = None
    """Default: as under `signalling`."""
    overlap_m: SignalDistance | None = None
    """Default: as under `signalling`."""


def _signal(value: Any) -> Any:
    return value if isinstance(value, Mapping | Signal) else {"at_m": value}


class Stretch(InputModel):
    """A part of a track."""

    start_m: Metres
    """Where it begins."""
    end_m: Metres
    """Where it ends."""

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.end_m <= self.start_m:
            raise FieldError(f"should be beyond start_m, which is {self.start_m:g}", "end_m")
        return self


class SpeedLimit(Stretch):
    """A stretch that is slower than its track."""

    speed_kmh: Speed
    """Holds until the tail has left the stretch."""


class Alignment(Stretch):
    """A stretch that resists a train. Stretches that overlap add up."""

    gradient_per_mille: Annotated[Number, Field(ge=-150, le=150)] = 0.0
    """Positive is uphill going forward."""
    radius_m: Annotated[Number, Field(ge=15, le=1e6)] | None = None
    """Of a curve."""
    tunnel_factor: Annotated[Number, Field(ge=1, le=10)] = 1.0
    """Multiplies the air resistance."""


class StoppingPlace(Stretch):
    """A platform or the usable part of a loop. A train stops with its front at the far end."""

    station: Id
    """The station or halt that it belongs to."""
    kind: Literal["passenger", "freight", "both"] = "passenger"
    """The trains that may stand here."""

    def takes(self, *, passenger: bool, length_m: float) -> bool:
        """Whether such a train can stand here."""
        kind = "passenger" if passenger else "freight"
        return self.kind in (kind, "both") and length_m <= self.end_m - self.start_m + 1e-6


class Track(InputModel):
    """One track between two nodes."""

    id: Id
    """Routes list tracks by it."""
    from_node: Id
    """Where it begins, going forward."""
    to_node: Id
    """Where it ends."""
    length_m: Annotated[Number, Field(ge=1, le=MAX_TRACK_M)]
    """From node to node."""
    speed_kmh: Speed
    """Line speed."""
    direction: Direction = "forward"
    """How trains may run on it."""
    through_running: bool = True
    """False if only trains that stop here may use it to overtake."""
    signals: Annotated[
        tuple[
            Annotated[Signal, BeforeValidator(_signal, json_schema_input_type=Signal | Metres)], ...
        ],
        Field(max_length=MAX_PER_TRACK),
    ] = ()
    """Main signals."""
    stopping_places: Annotated[tuple[StoppingPlace, ...], Field(max_length=MAX_PER_TRACK)] = ()
    """Platforms and waiting positions, at most one for each station."""
    speed_limits: Annotated[tuple[SpeedLimit, ...], Field(max_length=MAX_PER_TRACK)] = ()
    """Slower stretches."""
    alignment: Annotated[tuple[Alignment, ...], Field(max_length=MAX_PER_TRACK)] = ()
    """Gradients, curves and tunnels. Default: level, straight and open."""

    def allows(self, *, forward: bool) -> bool:
        """Whether trains may run this way."""
        return self.direction != ("reverse" if forward else "forward")

    def signals_facing(self, *, forward: bool) -> list[Signal]:
        """The signals for trains that run this way."""
        other = "reverse" if forward else "forward"
        return [signal for signal in self.signals if (signal.direction or self.direction) != other]

    @model_validator(mode="after")
    def _check_positions(self) -> Self:
        if self.from_node == self.to_node:
            raise FieldError("should differ from from_node", "to_node")
        for key in ("signals", "stopping_places", "speed_limits", "alignment"):
            field = "at_m" if key == "signals" else "end_m"
            for index, item in enumerate(getattr(self, key)):
                if (at_m := getattr(item, field)) > self.length_m:
                    cause = f"{at_m:g} m is beyond the track, which is {self.length_m:g} m long"
                    raise FieldError(cause, key, index, field)
        for index, signal in enumerate(self.signals):
            if self.direction != "both" and signal.direction not in (None, self.direction):
                cause = f"faces trains that cannot come: the track's direction is {self.direction}"
                raise FieldError(cause, "signals", index, "direction")
        refuse_repeats((place.station for place in self.stopping_places), "stopping_places")
        return self
