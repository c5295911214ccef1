"""What an operator can set, each by the variable `MAINTOPT_` and its name in capitals."""

import logging
import os
from collections.abc import Mapping
from difflib import get_close_matches
from typing import Annotated, Literal

from platformdirs import user_data_path
from pydantic import BeforeValidator, Field, PositiveInt

from maintopt.schema import Input
from maintopt.validation import InvalidInputError, parse

PREFIX = "MAINTOPT_"
MEGABYTE = 2**20
LONGEST_HISTORY_DAYS = 100_000
"""Far more would reach back past the calendar's start."""


class SetupError(Exception):
    """Something that the operator must put right. The message is one line, and says how."""


def _default_database_url() -> str:
    return f"sqlite:///{user_data_path('maintopt', appauthor=False) / 'maintopt.db'}"


class Settings(Input):
    """Described for operators in docs/operating.md."""

    database_url: str = Field(default_factory=_default_database_url, repr=False)
    log_level: Annotated[Literal["debug", "info", "warning", "error"], BeforeValidator(str.lower)] = "info"
    trusted_proxies: str | None = None
    max_scenario_bytes: PositiveInt = MEGABYTE
    max_nesting: int = Field(default=32, ge=8, le=100)
    max_upload_bytes: PositiveInt = 100 * MEGABYTE
    max_unpacked_bytes: PositiveInt = 1000 * MEGABYTE
    max_batch_rows: PositiveInt = 100_000
    max_batch_bytes: PositiveInt = 500 * MEGABYTE
    max_simulation_cycles: PositiveInt = 10_000_000
    max_run_seconds: float = Field(default=300, gt=0)
    max_queued_runs: PositiveInt = 10_000
    max_queued_rows: PositiveInt = 1_000_000
    max_drafts: PositiveInt = 100
    max_draft_bytes: PositiveInt = 1000 * MEGABYTE
    prune_after_days: float | None = Field(default=None, gt=0, le=LONGEST_HISTORY_DAYS)


def read_settings(environment: Mapping[str, str] = os.environ) -> Settings:
    given = {}
    for variable, value in environment.items():
        name = variable.removeprefix(PREFIX).lower()
        if not variable.startswith(PREFIX) or not value:
            continue
        if name in Settings.model_fields:
            given[name] = value
        elif meant := get_close_matches(name, Settings.model_fields, n=1, cutoff=0.75):
            # Not refused: container platforms and clients set variables with this prefix too.
            logging.getLogger(__name__).warning(
                "%s is not a setting. Did you mean %s?", variable, variable_of(meant[0])
            )
    try:
        return parse(Settings, given)
    except InvalidInputError as error:
        raise error.at(variable_of) from None


def variable_of(setting: str) -> str:
    return PREFIX + setting.upper()
