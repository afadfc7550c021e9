"""Switch forms: the three of Lechner 2021, and a planner's own."""

import math
from collections.abc import Mapping
from types import MappingProxyType
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from dwell.capacity.study import Id, Speed
from dwell.validation import FieldError, InputModel, Number, nearest_hint, shown

SwitchName = Literal["60-300-1:14", "60-500-1:14", "60-760-1:18.5"]
SwitchLength = Annotated[Number, Field(ge=1, le=500)]

_INTERMEDIATE_M_PER_KMH = 0.15
_SPEED_STEP_KMH = 10


class SwitchForm(InputModel):
    """A switch. The name of a built-in one is taken too."""

    id: Id
    """Shown in results."""
    length_m: SwitchLength
    """Along the straight track."""
    tangent_m: SwitchLength
    """From the toe to the point where the two centre lines meet."""
    branch_m: SwitchLength | None = None
    """From that point to the diverging end. Default: the rest of `length_m`."""
    slope_one_in: Annotated[Number, Field(ge=2, le=70)]
    """14 for a slope of 1:14."""
    radius_m: Annotated[Number, Field(ge=15, le=50_000)] | None = None
    """Of the diverging track."""
    cant_deficiency_mm: Annotated[Number, Field(ge=0, le=300)] = 100.0
    """The most that is permitted there."""
    cant_mm: Annotated[Number, Field(ge=-200, le=200)] = 0.0
    """Negative if the diverging track leans outwards."""
    diverging_speed_kmh: Speed | None = None
    """Default: the curve speed, rounded down to a multiple of 10 km/h."""

    @property
    def curve_speed_kmh(self) -> float | None:
        r"""The speed that the diverging track's curve allows, in km/h.

        With the cant deficiency $I$ and the cant $D$ in mm, and the radius $R$ in m:

        $$v = \sqrt{(I + D) R / 11.8}$$

        References
        ----------
        Lechner (2021), equation 2.1.
        """
        lean_mm = max(self.cant_deficiency_mm + self.cant_mm, 0)
        return self.radius_m and math.sqrt(lean_mm * self.radius_m / 11.8)

    @property
    def speed_kmh(self) -> float:
        """Permitted on the diverging track. Signals show it in steps of 10 km/h."""
        steps = math.floor((self.curve_speed_kmh or 0) / _SPEED_STEP_KMH + 1e-9)
        return self.diverging_speed_kmh or float(steps * _SPEED_STEP_KMH)

    def elements_m(self, track_spacing_m: float) -> dict[str, float]:
        """W: switch, straight. B: switch, diverging. G: crossover straight. Z: straight between."""
        return {
            "W": self.length_m,
            "B": self.tangent_m + self.branch_m if self.branch_m else self.length_m,
            "G": track_spacing_m * math.hypot(self.slope_one_in, 1) - 2 * self.tangent_m,
            "Z": _INTERMEDIATE_M_PER_KMH * self.speed_kmh,
        }

    @model_validator(mode="after")
    def _check_form(self) -> Self:
        if self.tangent_m >= self.length_m:
            raise FieldError(f"should be less than length_m, {self.length_m:g}", "tangent_m")
        if self.radius_m is None and self.diverging_speed_kmh is None:
            raise FieldError("is required, unless diverging_speed_kmh is given", "radius_m")
        if not self.speed_kmh:
            cause = f"allows less than {_SPEED_STEP_KMH} km/h with this cant and cant deficiency"
            raise FieldError(cause, "radius_m")
        return self


def _printed(name: str, *figures: float) -> tuple[str, SwitchForm]:
    keys = "radius_m", "diverging_speed_kmh", "length_m", "tangent_m", "branch_m", "slope_one_in"
    return name, SwitchForm.model_validate({"id": name, **dict(zip(keys, figures, strict=True))})


SWITCH_FORMS: Mapping[str, SwitchForm] = MappingProxyType(
    dict(
        (
            _printed("60-300-1:14", 300, 50, 37.809, 10.701, 27.108, 14),
            _printed("60-500-1:14", 500, 60, 44.942, 17.834, 27.108, 14),
            _printed("60-760-1:18.5", 760, 80, 52.934, 20.526, 32.409, 18.5),
        )
    )
)


def _by_name(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    if value not in SWITCH_FORMS:
        hint = nearest_hint(value, SWITCH_FORMS)
        raise ValueError(f"{shown(value)} is not built in, so give its dimensions; {hint}")
    return SWITCH_FORMS[value]


# The type for fields: its JSON Schema also shows the names.
NamedOrOwnForm = Annotated[
    SwitchForm, BeforeValidator(_by_name, json_schema_input_type=SwitchForm | SwitchName)
]
