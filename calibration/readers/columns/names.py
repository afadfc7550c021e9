"""The headers by which measurements are recognised."""

import re
from collections.abc import Iterable

from dwell.formats.inputs.stop_columns import OFFS, ONS, STOP_IDS, STOP_NAMES, STOP_WORDS
from dwell.formats.tables.headers import (
    METRES,
    PASSENGERS,
    PLAIN,
    SECONDS,
    STATED_METRES,
    Column,
    Units,
    header_key,
)
from dwell.vehicle import MAX_DOORS

_STATED_SECONDS: Units = {**SECONDS, "ms": 0.001}
_SECONDS: Units = {"": 1, **_STATED_SECONDS}
_BARE: Units = {"": 1}

ACTUAL = ("actual", "act", "real", "observed", "measured", "Ist")
_PLANNED = (
    "scheduled",
    "schedule",
    "sched",
    "planned",
    "timetabled",
    "Soll",
    "Plan",
    "geplante",
    "aimed",
)
_ARRIVAL = (
    "arrival",
    "arrival time",
    "arr",
    "arr time",
    "arrived",
    "arrive",
    "arrive time",
    "time arr",
    "time arrival",
    "Ankunft",
    "Ankunftszeit",
    "an",
)
_DEPARTURE = (
    *("departure", "departure time", "dep", "dep time", "departed"),
    *("depart", "depart time", "leave time", "time dep", "time departure"),
    *("Abfahrt", "Abfahrtszeit", "Abfahrtzeit", "ab"),
)
MOVES = {
    **dict.fromkeys(map(header_key, (*_ARRIVAL, "a", "ank")), "arrival"),
    **dict.fromkeys(map(header_key, (*_DEPARTURE, "d", "abf")), "departure"),
}
"""What a table with a row for each arrival and each departure calls the two."""


def _words(text: str) -> tuple[str, ...]:
    return tuple(text.split(", "))


def _qualified(words: Iterable[str], by: tuple[str, ...]) -> tuple[str, ...]:
    pairs = [(word, qualifier) for word in words for qualifier in by]
    return tuple(text for pair in pairs for text in (" ".join(pair), " ".join(pair[::-1])))


def _delays(*words: str) -> tuple[str, ...]:
    return _qualified(words, ("delay", "deviation", "Verspätung"))


def _label(name: str, aliases: str) -> Column:
    return Column(name, _words(aliases), interchangeable=True)


def _moment(name: str, *aliases: str, interchangeable: bool = False) -> Column:
    endings = ("", " s", " seconds", " min", " ms", " UTC", " local", " at")
    spellings = tuple(word + ending for word in (name, *aliases) for ending in endings)
    return Column(name, spellings, interchangeable=interchangeable)


def _phase(name: str, aliases: str) -> Column:
    stem = name.removesuffix("_s")
    return Column(name, (f"{stem} time", f"{stem} duration", *_words(aliases)), _SECONDS)


_VISIT = (
    _label(
        "date",
        "service date, service day, operating date, operating day, operation date, Betriebstag,"
        " Betriebsdatum, Verkehrstag, Datum",
    ),
    _label("day", "Tag"),
    Column("month", ("mo", "Monat"), _BARE),
    Column("year", ("yr", "Jahr"), _BARE),
    _label("weekday", "day of week, Wochentag"),
    Column("hour", ("hour of day", "Stunde"), _BARE),
    _label(
        "route",
        "route id, route code, route short name, route name, route number, line id, line, line"
        " name, line number, Linie, Liniennummer, Linien-Nr, Linien-ID",
    ),
    _label("direction", "direction id, dir, trip direction, Richtung, Fahrtrichtung"),
    _label(
        "trip",
        "trip id performed, trip id, trip number, trip no, journey id, journey, train number,"
        " train no, train id, train, Fahrt-ID, Fahrt, Fahrtnummer, Fahrt-Nr, Fahrt-Bezeichner,"
        " Zugnr, Zugnummer, Zug",
    ),
    Column(
        "stop_sequence",
        _words(
            "trip stop sequence, stop seq, stop sequence nr, stop order, sequence, seq, Folge,"
            " Haltfolge, Haltestellenfolge, Reihenfolge, Sequenz"
        ),
        _BARE,
        interchangeable=True,
    ),
    Column("stop_id", (*STOP_IDS, *STOP_WORDS), verbatim=True, interchangeable=True),
    Column("stop_name", (*STOP_NAMES, *STOP_WORDS), verbatim=True, interchangeable=True),
    _label("vehicle", "vehicle type, train type, rolling stock, Fahrzeugtyp, Baureihe"),
    _label("vehicle_id", "vehicle number, vehicle no, veh no, Fahrzeug, Fahrzeugnummer, Fzg-Nr"),
    _label("consist", "vehicle consist, formation"),
    _label("mode", "route type, transport mode, vehicle mode, Verkehrsmittel, Verkehrsart"),
    _label("visit", "visit id, stop visit, stop event, stop event id"),
)
_TIMES = (
    _moment(
        "arrival",
        *_ARRIVAL,
        *_qualified(_ARRIVAL, ACTUAL),
        *_words("service arrival time, time stop, arrival timestamp, passenger arrival"),
    ),
    _moment(
        "departure",
        *_DEPARTURE,
        *_qualified(_DEPARTURE, ACTUAL),
        *_words("service departure time, time pullout, departure timestamp"),
    ),
    _moment("scheduled_arrival", *_qualified(_ARRIVAL, _PLANNED), interchangeable=True),
    _moment(
        "scheduled_departure",
        *_qualified(_DEPARTURE, _PLANNED),
        *_words("stop time schedule, next departure, nächste Abfahrt, Planzeit, Sollzeit"),
    ),
    _moment(
        "time",
        *_words("event timestamp, timestamp, datetime, passage time, stop time real, t"),
        *_words("event time, actual time, Istzeit"),
        *_words("Zeit, Uhrzeit, Zeitpunkt, Zeitstempel, Durchgangszeit"),
        interchangeable=True,
    ),
    _moment("scheduled_time", "planned time", interchangeable=True),
    Column("left_previous_stop"),
    Column("arrival_delay_s", _delays("arrival", "arr", "Ankunft", "Ankunfts", "an"), SECONDS),
    Column("departure_delay_s", _delays("departure", "dep", "Abfahrt", "Abfahrts", "ab"), SECONDS),
    Column("doors_opened", _words("door open, door opened, time door open, Tür auf")),
    Column("doors_closed", _words("door close, door closed, time door close, Tür zu")),
    Column(
        "dwell_s",
        _words("dwell time, actual dwell, Haltezeit, Haltedauer, Ist-Haltezeit, Standzeit"),
        _SECONDS,
    ),
    Column("resolution_s", ("Auflösung",), _STATED_SECONDS),
)
_COUNTS = (
    Column(
        "boardings",
        (*ONS, *_words("passengers in, pax in, in, Ein, passenger count stop up, passengers on")),
        PASSENGERS,
    ),
    Column(
        "alightings",
        (
            *OFFS,
            *_words("passengers out, pax out, out, Aus, passenger count stop down, passengers off"),
        ),
        PASSENGERS,
    ),
    Column("waiting", ("waiting passengers", "Wartende"), PASSENGERS),
    Column(
        "load",
        _words(
            "departure load, passenger load, passenger load stop, on board, Besetzung, Belegung"
        ),
        PASSENGERS,
    ),
)
_DOORS = (
    _label("door", "door number, door no, door id, device id, Tür, Türnummer, Tür-Nr"),
    _label("car", "train car id, car number, car id, coach, Wagen, Wagennummer"),
    Column("from_m", ("section from", "section start", "von", "Abschnitt von"), STATED_METRES),
    Column("to_m", ("section to", "section end", "bis", "Abschnitt bis"), STATED_METRES),
    Column("width_m", ("door width", "Breite", "Türbreite"), METRES),
    Column("step_height_m", ("step", "Stufenhöhe"), METRES),
    Column("luggage_share", ("Gepäckanteil",), PLAIN),
    Column("standing_occupancy", ("Stehplatzauslastung",), PLAIN),
    Column("runners", ("late runners", "Nachzügler"), PASSENGERS),
    _phase("release_s", "door release, Freigabezeit, Türfreigabezeit"),
    _phase("impulse_s", "Impulszeit, Öffnungsimpulszeit"),
    _phase("opening_s", "door opening, Öffnungszeit, Türöffnungszeit"),
    _phase("alighting_s", "Aussteigezeit, Ausstiegszeit"),
    _phase("boarding_s", "Einsteigezeit, Einstiegszeit"),
    _phase("exchange_s", "passenger exchange time, flow time, Fahrgastwechselzeit"),
    _phase("door_open_s", "door dwell, doors open, Türoffenzeit, Offenzeit"),
    _phase("closing_s", "door closing, Schließzeit, Türschließzeit"),
    _phase("dispatch_s", "Abfertigungszeit"),
)
_PASSENGERS = (
    _label("episode", "episode id, run, run id, trial, experiment, Versuch, Lauf, Durchlauf"),
    _label("person", "person id, passenger, passenger id, Fahrgast, Personen-Nr"),
    _label("movement", "Bewegung, Vorgang"),
    Column("lead_s", ("lead time", "Vorlauf", "Vorlaufzeit"), _STATED_SECONDS),
    Column("headway_s", ("Takt", "Zugfolgezeit"), SECONDS),
    _label("period", "Verkehrszeit"),
)
# TIDES and GTFS-ride.
_STANDARDS = (
    *map(Column, _words("event_type, record_use, load_type")),
    Column("agency_timezone"),
    Column("event_count", (), _BARE),
    Column("load_count", (), _BARE),
    Column("passenger_event_id"),
)
MEASUREMENT_COLUMNS = (*_VISIT, *_TIMES, *_COUNTS, *_DOORS, *_PASSENGERS, *_STANDARDS)

_WAY = (
    r"(?:(?P<on>boardings?|boarders|ons?|in|up|einsteiger|ein)"
    r"|alightings?|alighters|offs?|out|down|aussteiger|aus)"
)
_DOOR = r"(?:door|tuer|d|t)(?P<number>[0-9]{1,2})"
_NUMBERED = (
    ("door_{number}_{way}", re.compile(f"(?:passengercount|pax)?{_DOOR}{_WAY}")),
    ("door_{number}_{way}", re.compile(_WAY + _DOOR)),
    ("{way}_{number}", re.compile(_WAY + r"(?P<number>[0-9]{1,2})")),
)
_BY_NAME = {column.name: column for column in MEASUREMENT_COLUMNS}


def measurement_column(name: str) -> Column | None:
    """The column that has this name of ours."""
    return _BY_NAME.get(name) or numbered_column(header_key(name))


def numbered_column(key: str) -> Column | None:
    """The count of one door ("Door 3 on"), or of one side or group of doors ("boarding_2")."""
    for name, pattern in _NUMBERED:
        if (found := pattern.fullmatch(key)) and int(found["number"]) <= MAX_DOORS:
            way = "boardings" if found["on"] else "alightings"
            return Column(name.format(way=way, number=int(found["number"])), units=PASSENGERS)
    return None
