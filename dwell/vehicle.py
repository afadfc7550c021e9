"""The vehicle: its doors, and the places in the area behind each."""

from collections.abc import Mapping
from itertools import pairwise
from types import MappingProxyType
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from dwell.validation import FieldError, InputModel, Number

MAX_DOORS = 64
MAX_PASSENGERS = 20_000
MAX_LENGTH_M = 2_000

Opening = Literal["central", "on_request", "mixed"]
Closing = Literal["central", "door_by_door", "mixed"]
Name = Annotated[str, Field(max_length=200)]
Passengers = Annotated[Number, Field(ge=0, le=MAX_PASSENGERS)]
Position = Annotated[Number, Field(ge=0, le=MAX_LENGTH_M)]
Length = Annotated[Number, Field(ge=1, le=MAX_LENGTH_M)]
StepHeight = Annotated[Number, Field(ge=0, le=1.5)]


class Door(InputModel):
    """A door on the platform side."""

    position_m: Position
    """From the front of the vehicle to the middle of the door."""
    width_m: Annotated[Number, Field(ge=0.4, le=4)] = 1.3
    """Usable width."""
    step_height_m: StepHeight = 0.0
    """Total climb between platform and floor."""
    seats: Passengers | None = None
    """Seats in this door's area. Give it for every door or for none."""
    standing_places: Passengers | None = None
    """Standing places in this door's area. Give it for every door or for none."""
    wheelchair: bool = False
    """Wheelchair users take this door. Without one marked, they take the first."""


class Vehicle(InputModel):
    """A whole train or tram."""

    name: Name | None = None
    """Shown in reports."""
    length_m: Length
    """Overall length."""
    seats: Passengers
    """Seats in the whole vehicle."""
    standing_places: Passengers
    """Standing places in the whole vehicle. Nobody boards beyond them."""
    doors: Annotated[tuple[Door, ...], Field(min_length=1, max_length=MAX_DOORS)]
    """The doors of one side, front to back."""
    couplings_m: Annotated[tuple[Position, ...], Field(max_length=MAX_DOORS)] = ()
    """Where units meet without a gangway, from the front."""
    opening: Opening = "on_request"
    """How the doors open."""
    closing: Closing = "central"
    """How the doors close."""

    @model_validator(mode="after")
    def _check_layout(self) -> Self:
        positions = [door.position_m for door in self.doors]
        for index, position in enumerate(positions):
            if position > self.length_m:
                cause = f"{position:g} m is outside the vehicle, which is {self.length_m:g} m long"
                raise FieldError(cause, "doors", index, "position_m")
        for index, (ahead, position) in enumerate(pairwise(positions), start=1):
            if position < ahead + 0.4:
                cause = f"{position:g} m is not clear of the door before it, at {ahead:g} m"
                hint = "list the doors of one side, front to back"
                raise FieldError(f"{cause}; {hint}", "doors", index, "position_m")
        for index, coupling in enumerate(self.couplings_m):
            if not any(ahead < coupling < behind for ahead, behind in pairwise(positions)):
                raise FieldError(f"{coupling:g} m is not between two doors", "couplings_m", index)
        if sum(door.wheelchair for door in self.doors) > 1:
            raise FieldError("only one door can be the wheelchair door", "doors")
        return self

    @model_validator(mode="after")
    def _check_places(self) -> Self:
        if self.seats + self.standing_places < 1:
            raise FieldError("the vehicle has neither seats nor standing places", "seats")
        for key in ("seats", "standing_places"):
            places = [getattr(door, key) for door in self.doors]
            if all(count is None for count in places):
                continue
            if None in places:
                raise FieldError("give it for every door or none", "doors", places.index(None), key)
            if abs(sum(places) - getattr(self, key)) > 0.5:
                cause = f"is {getattr(self, key):g}, but the doors' areas add up to {sum(places):g}"
                raise FieldError(cause, key)
        return self


def _generic(name: str, positions_m: list[float], door: dict[str, float], **rest: Any) -> Vehicle:
    doors = tuple(Door.model_validate({"position_m": at, **door}) for at in positions_m)
    return Vehicle(name=name, doors=doors, **rest)


# Assumed layouts, typical of their kind and not of any manufacturer.
VEHICLES: Mapping[str, Vehicle] = MappingProxyType(
    {
        "tram": _generic(
            "tram",
            [3, 9, 15, 21, 27, 33],
            {"width_m": 1.3},
            length_m=36,
            seats=75,
            standing_places=150,
            closing="door_by_door",
        ),
        "metro": _generic(
            "metro",
            [18 * car + at for car in range(6) for at in (3, 9, 15)],
            {"width_m": 1.4},
            length_m=108,
            seats=250,
            standing_places=650,
            opening="central",
        ),
        "suburban": _generic(
            "suburban",
            [17 * car + at for car in range(8) for at in (4.5, 12.5)],
            {"width_m": 1.3},
            length_m=136,
            seats=380,
            standing_places=620,
            couplings_m=(68,),
        ),
        "regional_double_deck": _generic(
            "regional_double_deck",
            [27 * car + at for car in range(5) for at in (6, 21)],
            {"width_m": 1.8, "step_height_m": 0.2},
            length_m=135,
            seats=580,
            standing_places=420,
            closing="door_by_door",
        ),
    }
)
