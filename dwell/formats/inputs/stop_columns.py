"""The columns of a stop table."""

import re

from dwell.formats.tables.headers import METRES, PASSENGERS, PLAIN, SECONDS, STATED_METRES, Column

# These are the id, or the name if another column is the id.
STOP_WORDS = ("stop", "station", "halt", "Haltestelle", "Bahnhof")
STOP_IDS = (
    "stop id",
    "stop code",
    "station id",
    "station code",
    "Haltestellen-ID",
    "Haltestellen-Nr",
)
STOP_NAMES = ("stop name", "station name", "Haltestellenname", "Stationsname", "Bezeichnung")
ONS = ("ons", "on", "boarding", "boarders", "Einsteiger", "Einsteigende", "Einstiege", "Zusteiger")
OFFS = ("offs", "off", "alighting", "alighters", "Aussteiger", "Aussteigende", "Ausstiege")

TOTAL = re.compile(
    r"\b(?:(?:grand |sub)?totals?|sum|(?:gesamt|zwischen)?summe|(?:ins)?gesamt|gesamtergebnis)\b",
    re.IGNORECASE,
)


def hourly(name: str, *words: str) -> Column:
    """The column `NAME_per_hour`, which a header may spell with any of these words."""
    spellings = [
        f"{word} {per}" for word in (name, *words) for per in ("per hour", "h", "pro Stunde")
    ]
    return Column(f"{name}_per_hour", (*spellings, f"hourly {name}"), {"": 1, "pax/h": 1})


STOP_COLUMNS = (
    Column("id", (*STOP_IDS, *STOP_WORDS), verbatim=True),
    Column("name", (*STOP_NAMES, *STOP_WORDS), verbatim=True),
    Column("boardings", ONS, PASSENGERS),
    Column("alightings", OFFS, PASSENGERS),
    hourly("boardings", *ONS),
    hourly("alightings", *OFFS),
    Column("known_boardings", (), PASSENGERS),
    Column("known_alightings", (), PASSENGERS),
    Column("previous_left_behind", (), PASSENGERS),
    Column("headway_s", ("Takt", "Zugfolgezeit"), SECONDS),
    Column("delay_s", ("Verspätung",), SECONDS),
    Column("previous_delay_s", (), SECONDS),
    Column("scheduled_dwell_s", ("planned dwell", "Planhaltezeit", "Sollhaltezeit"), SECONDS),
    Column("luggage_share", ("Gepäckanteil",), PLAIN),
    Column("wheelchair_probability", (), PLAIN),
    Column("step_height_m", ("Stufenhöhe",), METRES),
    Column("runners_per_s", (), {"1/s": 1}),
    Column("opening"),
    Column("closing"),
    Column("reverses", ("Richtungswechsel",)),
    Column("splits", ("Flügeln",)),
    Column("joins", ("Vereinigen",)),
    Column("min_dwell_s", ("minimum dwell", "Mindesthaltezeit"), SECONDS),
    Column("boarding_cutoff_s", (), SECONDS),
)


def _fixtures(stem: str, *aliases: str) -> Column:
    # A bare "Seats" is more likely a count than a position.
    return Column(f"{stem}_m", (f"platform {stem}", *aliases), STATED_METRES, lists=True)


PLATFORM_COLUMNS = (
    Column("platform_length_m", ("Bahnsteiglänge",), METRES),
    Column("platform_width_m", ("Bahnsteigbreite",), METRES),
    Column("platform_height_m", ("Bahnsteighöhe",), METRES),
    Column("platform_sides"),
    Column("stop_position_m", ("platform stop position", "Halteposition"), STATED_METRES),
    Column("usual_stop_position_m", ("platform usual stop position",), METRES),
    Column("usual_train_length_m", ("platform usual train length",), METRES),
    _fixtures("accesses", "Zugänge"),
    Column("access_shares", ("platform access shares",), PLAIN, lists=True),
    _fixtures("seats"),
    _fixtures("shelters"),
)
