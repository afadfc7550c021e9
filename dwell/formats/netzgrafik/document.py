"""The parts of a Netzgrafik that make its timetable. Times are in minutes.

References
----------
Netzgrafik-Editor (github.com/OpenRailAssociation/netzgrafik-editor-frontend):
documentation/technical/DATA_MODEL_JSON.md and src/app/data-structures/business.data.structures.ts.
"""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, field_validator, model_validator
from pydantic.alias_generators import to_camel

from dwell.errors import InputError
from dwell.formats.documents.reading import parse_json
from dwell.validation import validate

ROOM = 10
"""A Netzgrafik may be this many times as large as other JSON, since it holds its drawing."""

Minutes = Annotated[float, Field(ge=-10_080, le=10_080)]
Duration = Annotated[float, Field(ge=0, le=10_080)]


class _Part(BaseModel):
    """Ignores the keys that only draw, and takes null as not given."""

    model_config = ConfigDict(
        frozen=True, alias_generator=to_camel, allow_inf_nan=False, coerce_numbers_to_str=True
    )

    @model_validator(mode="before")
    @classmethod
    def _drop_nulls(cls, data: Any) -> Any:
        return {k: v for k, v in data.items() if v is not None} if isinstance(data, dict) else data


class Time(_Part):
    """A minute of the hour."""

    time: Minutes
    consecutive_time: Minutes | None = None
    """Counted on along the trainrun."""
    lock: bool = False


class Section(_Part):
    """A trainrun's way between two nodes, in both directions."""

    id: int
    trainrun_id: int
    source_node_id: int
    target_node_id: int
    source_port_id: int | None = None
    target_port_id: int | None = None
    source_departure: Time
    target_arrival: Time
    target_departure: Time
    source_arrival: Time
    travel_time: Time
    backward_travel_time: Time | None = None
    source_symmetry: bool = True
    target_symmetry: bool = True
    number_of_stops: int = 0
    """On the way, at places that have no node."""


class PortPair(_Part):
    """A transition, on which a train runs through a node, or a connection between two trains."""

    port1_id: int
    port2_id: int
    is_non_stop_transit: bool = False


class Node(_Part):
    """A station or a junction."""

    id: int
    betriebspunkt_name: str = ""
    full_name: str = ""
    transitions: tuple[PortPair, ...] = ()
    connections: tuple[PortPair, ...] = ()
    ports: tuple[Any, ...] = ()
    connection_time: Duration = 0


class Trainrun(_Part):
    """A line."""

    id: int
    name: str = ""
    category_id: int
    frequency_id: int
    trainrun_time_category_id: int | None = None
    direction: Literal["round_trip", "one_way"] = "round_trip"

    @field_validator("direction", mode="before")
    @classmethod
    def _lower(cls, value: Any) -> Any:
        return value.lower() if isinstance(value, str) else value


class Category(_Part):
    """A kind of train."""

    id: int
    name: str = ""
    short_name: str = ""
    fach_category: str = ""
    """Its key among a node's usual stop times."""
    minimal_turnaround_time: Duration = 0


class Frequency(_Part):
    """How often a trainrun repeats."""

    id: int
    frequency: Annotated[float, Field(ge=1, le=1_440)]
    offset: Minutes = 0


class Interval(_Part):
    """Minutes after midnight, both included."""

    start: Annotated[Duration, Field(alias="from")]
    end: Annotated[Duration, Field(alias="to")]


class TimeCategory(_Part):
    """When a trainrun runs. An empty list sets no limit."""

    id: int
    name: str = ""
    weekday: tuple[Annotated[int, Field(ge=1, le=7)], ...] = ()
    day_time_interval: Annotated[tuple[Interval, ...], Field(max_length=100)] = ()


class Metadata(_Part):
    """What the trainruns refer to."""

    trainrun_categories: tuple[Category, ...]
    trainrun_frequencies: tuple[Frequency, ...]
    trainrun_time_categories: tuple[TimeCategory, ...] = ()


class Netzgrafik(_Part):
    """The whole export."""

    nodes: tuple[Node, ...]
    trainrun_sections: tuple[Section, ...]
    trainruns: tuple[Trainrun, ...]
    metadata: Metadata


def parse_netzgrafik(data: bytes, source: str) -> tuple[Netzgrafik, dict[str, Any]]:
    """The checked parts, and the whole file as plain data. Raises `InputError`."""
    plain = parse_json(data, source=source, room=ROOM)
    if not isinstance(plain, dict) or not {"trainrunSections", "trainruns"} & plain.keys():
        cause = "is JSON, but no export of the Netzgrafik-Editor: it has no 'trainrunSections'"
        raise InputError(cause, source=source)
    return validate(Netzgrafik, plain, source=source), plain
