"""The editor's forms, derived from the scenario's JSON schema so that they offer every key."""

from functools import cache
from typing import Any, Literal

from pydantic import BaseModel

from dwell.scenario import Scenario

Kind = Literal["text", "number", "choice", "flag", "numbers", "pairs", "matrix", "group", "rows"]
Schema = dict[str, Any]

_UNITS = {"_per_s": "1/s", "_s": "s", "_m": "m"}
_SCALARS: dict[str, Kind] = {
    "string": "text",
    "number": "number",
    "integer": "number",
    "boolean": "flag",
}
# Where the key, spelled out, would puzzle a planner.
_LABELS = {
    "boarding_cutoff_s": "Boarding cut-off",
    "id": "Stop",
    "min_dwell_s": "Minimum dwell",
    "opening_s": "Opening time",
    "closing_s": "Closing time",
    "dispatch_s": "Dispatch time",
    "od_matrix": "Origin-destination matrix",
    "previous_delay_s": "Delay of the train ahead",
    "previous_left_behind": "Left by the train ahead",
    "runners_per_s": "Late runners",
    "seats_m": "Benches",
    "opening": "Door opening",
    "closing": "Door closing",
}


class FormField(BaseModel, frozen=True):
    """One key of a scenario, and how it is entered."""

    key: str
    label: str
    unit: str | None
    help: str
    kind: Kind
    required: bool
    default: Any
    choices: tuple[str, ...]
    fields: tuple["FormField", ...]
    """The keys of a group, or of each of its rows."""


@cache
def scenario_fields() -> tuple[FormField, ...]:
    """Every key that a scenario can hold, but for its format version."""
    schema = Scenario.model_json_schema()
    return tuple(field for field in _fields(schema, schema["$defs"]) if field.key != "version")


def _fields(model: Schema, models: dict[str, Schema]) -> tuple[FormField, ...]:
    return tuple(
        _field(key, schema, models, required=key in model.get("required", ()))
        for key, schema in model["properties"].items()
    )


def _field(key: str, schema: Schema, models: dict[str, Schema], *, required: bool) -> FormField:
    suffix = next((suffix for suffix in _UNITS if key.endswith(suffix)), "")
    value = _first_type(schema, models)
    item = _first_type(value["items"], models) if "items" in value else {}
    group = item if "properties" in item else value
    return FormField(
        key=key,
        label=_LABELS.get(key) or key.removesuffix(suffix).replace("_", " ").capitalize(),
        unit=_UNITS.get(suffix),
        help=" ".join(schema.get("description", "").replace("`", "").split()),
        kind=_kind(value, item),
        required=required,
        default=schema.get("default"),
        choices=tuple(value.get("enum", ())),
        fields=_fields(group, models) if "properties" in group else (),
    )


def _first_type(schema: Schema, models: dict[str, Schema]) -> Schema:
    first: Schema = schema.get("anyOf", [schema])[0]
    return models[first["$ref"].rpartition("/")[2]] if "$ref" in first else first


def _kind(value: Schema, item: Schema) -> Kind:
    if "enum" in value:
        return "choice"
    if "properties" in value:
        return "group"
    if value["type"] != "array":
        return _SCALARS[value["type"]]
    if "properties" in item:
        return "rows"
    if item.get("type") == "array":
        return "pairs" if "prefixItems" in item else "matrix"
    return "numbers"
