"""What an operator can set. Each field is read from the variable `DWELL_<NAME>`."""

import difflib
import json
import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any, Literal

from platformdirs import user_data_path
from pydantic import Field, SecretStr, ValidationError, field_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from dwell.errors import InputError, Problem
from dwell.formats.files.limits import MAX_DOCUMENT_BYTES
from dwell.validation import shown

MAX_FILE_BYTES = 500_000_000
"""An upload or a job's file is one value in the database, and both databases stop at 1 GB."""

_KEY = re.compile(r"[A-Za-z0-9._~+/=-]{16,256}")
_FEED = re.compile(r"[A-Za-z0-9][A-Za-z0-9._-]{0,63}")
_URL = re.compile(r"https?://[^\s/?#]+\S*", re.IGNORECASE)
# Kubernetes sets these wherever a service's name begins with dwell.
_SERVICE_LINK = re.compile(r"\w*_(SERVICE_(HOST|PORT)\w*|PORT(_\d+_\w+)?)")
_Keys = Annotated[tuple[SecretStr, ...], NoDecode]
_Count = Annotated[int, Field(ge=1, le=10**15)]
_Seconds = Annotated[float, Field(gt=0, le=1e9)]


class Settings(BaseSettings):
    """docs/guides/operating.md explains each."""

    model_config = SettingsConfigDict(
        env_prefix="DWELL_", env_ignore_empty=True, frozen=True, hide_input_in_errors=True
    )

    host: str = "127.0.0.1"
    port: Annotated[int, Field(ge=0, le=65_535)] = 8000
    workers: Annotated[int, Field(ge=1, le=256)] = 1
    shutdown_timeout_s: _Seconds = 20

    data_dir: Path = Field(default_factory=lambda: user_data_path("dwell", appauthor=False))
    database_url: SecretStr | None = None

    read_keys: _Keys = ()
    write_keys: _Keys = ()
    allow_unauthenticated: bool = False

    max_body_bytes: Annotated[int, Field(ge=1, le=MAX_DOCUMENT_BYTES)] = MAX_DOCUMENT_BYTES
    max_upload_bytes: Annotated[int, Field(ge=1, le=MAX_FILE_BYTES)] = 100_000_000
    max_total_upload_bytes: _Count = 5_000_000_000
    body_timeout_s: _Seconds = 30
    max_batch_size: _Count = 100
    max_request_stops: _Count = 1_000
    max_station_states: _Count = 10_000_000
    max_timetable_visits: _Count = 500_000
    max_open_requests: _Count = 256
    max_open_predictions: _Count = 32
    max_open_transfers: _Count = 4

    max_feeds: _Count = 20
    max_runs: _Count = 50_000
    run_retention_s: _Seconds = 6 * 3_600
    forecast_cache_bytes: _Count = 200_000_000
    max_realtime_bytes: Annotated[int, Field(ge=1, le=MAX_FILE_BYTES)] = 20_000_000
    realtime_max_age_s: _Seconds = 900
    realtime_urls: Annotated[dict[str, SecretStr], NoDecode] = Field(default_factory=dict)
    realtime_headers: Annotated[dict[str, dict[str, SecretStr]], NoDecode] = Field(
        default_factory=dict
    )
    realtime_poll_s: _Seconds = 30
    realtime_timeout_s: _Seconds = 10
    realtime_max_backoff_s: _Seconds = 600
    realtime_publish_wait_s: _Seconds = 5

    max_queued_jobs: _Count = 20
    max_running_jobs: _Count = 1
    run_jobs: bool = True
    job_nice: Annotated[int, Field(ge=0, le=19)] = 10
    max_job_attempts: _Count = 3
    job_lease_s: Annotated[float, Field(ge=1, le=3_600)] = 30
    job_timeout_s: _Seconds = 3_600
    job_retention_s: _Seconds = 30 * 86_400

    log_level: Literal["debug", "info", "warning", "error"] = "info"

    @field_validator("port", mode="before")
    @classmethod
    def _ignore_service_link(cls, value: Any) -> Any:
        # Kubernetes sets DWELL_PORT=tcp://ADDRESS:PORT wherever a service is named dwell.
        return cls.model_fields["port"].default if str(value).startswith("tcp://") else value

    @field_validator("log_level", mode="before")
    @classmethod
    def _in_any_case(cls, value: Any) -> Any:
        return value.lower() if isinstance(value, str) else value

    @field_validator("read_keys", "write_keys", mode="before")
    @classmethod
    def _split(cls, value: Any) -> Any:
        return value.replace(",", " ").split() if isinstance(value, str) else value

    @field_validator("read_keys", "write_keys")
    @classmethod
    def _check_keys(cls, keys: tuple[SecretStr, ...]) -> tuple[SecretStr, ...]:
        for number, key in enumerate(keys, start=1):
            if not _KEY.fullmatch(key.get_secret_value()):
                cause = f"key {number} should be 16 to 256 letters, digits or ._~+/=-"
                raise ValueError(f"{cause}; `dwell key` makes one")
        return keys

    @field_validator("realtime_urls", "realtime_headers", mode="before")
    @classmethod
    def _decode(cls, value: Any) -> Any:
        try:
            return json.loads(value) if isinstance(value, str) else value
        except ValueError:
            raise ValueError('should be JSON by feed id, such as {"city": ...}') from None

    @field_validator("realtime_urls")
    @classmethod
    def _check_urls(cls, urls: dict[str, SecretStr]) -> dict[str, SecretStr]:
        for number, (feed_id, url) in enumerate(urls.items(), start=1):
            if not (_FEED.fullmatch(feed_id) and _URL.fullmatch(url.get_secret_value())):
                raise ValueError(f"entry {number} should be a feed's id and an http(s) address")
        return urls

    @property
    def has_keys(self) -> bool:
        """Whether requests need a key."""
        return bool(self.read_keys or self.write_keys)


def unknown_variables() -> Iterator[str]:
    """A warning for each `DWELL_*` variable that is no setting. Another release may know it."""
    known = [name.upper() for name in Settings.model_fields]
    for name in sorted(map(str.upper, os.environ)):
        own = name.removeprefix("DWELL_")
        if own != name and own not in known and not _SERVICE_LINK.fullmatch(name):
            close = difflib.get_close_matches(own, known, n=1)
            hint = f"; did you mean DWELL_{close[0]}?" if close else ""
            yield f"{shown(name)} is no setting and is ignored{hint}"


def load_settings(**given: Any) -> Settings:
    """The environment's settings, except those given and not None. Raises `InputError`."""
    try:
        return Settings(**{name: value for name, value in given.items() if value is not None})
    except ValidationError as error:
        # Without the values, which may be secrets.
        first, *more = (
            Problem(
                f"DWELL_{fault['loc'][0]}".upper(),
                fault["msg"].removeprefix("Value error, ").removeprefix("Input "),
            )
            for fault in error.errors()
        )
    raise InputError(first.cause, place=first.place, more=more)
