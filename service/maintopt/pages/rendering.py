"""Templates in, HTML out. Everything is escaped, and a page may load nothing and run nothing."""

import base64
import hashlib
from dataclasses import dataclass
from datetime import date, datetime
from importlib.resources import files
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from maintopt.advice.wording import number
from maintopt.pages.notices import explained
from maintopt.schema import Notice

_STYLE = (files(__package__) / "templates" / "style.css").read_text(encoding="utf-8")
_STYLE_HASH = base64.b64encode(hashlib.sha256(_STYLE.encode()).digest()).decode()

CONTENT_SECURITY_POLICY = (
    f"default-src 'none'; style-src 'sha256-{_STYLE_HASH}'; "
    "img-src data:; form-action 'self'; base-uri 'none'"
)


Facts = list[tuple[str, str]]
"""Names and values, to be shown side by side."""


@dataclass(frozen=True)
class RunInfo:
    """What a report says of the run that it is about."""

    id: str
    status: str
    submitted_at: datetime
    error: Notice | None = None
    replaced_by: str | None = None
    """The id of the later run whose advice is now in force."""
    is_withdrawn: bool = False

    @classmethod
    def of(cls, run: Any) -> "RunInfo":
        """From a run of any kind, as the API shows it."""
        return cls(run.id, run.status, run.submitted_at, run.error)


def day(when: date) -> str:
    """With the month as a word, since 03/04 is read both ways."""
    return f"{when.day} {when:%b} {when.year}"


def sentence_case(text: str) -> str:
    return text[:1].upper() + text[1:]


def _grouped(value: float, decimals: int = 0) -> str:
    return f"{value:,.{decimals}f}".replace("-", "−")


_TEMPLATES = Environment(
    loader=PackageLoader(__package__),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    auto_reload=False,
)
_TEMPLATES.globals.update(style=Markup(_STYLE), number=number)
_TEMPLATES.filters.update(day=day, grouped=_grouped, explained=explained)


def render(template: str, **values: object) -> str:
    return _TEMPLATES.get_template(template).render(values)
