"""Lists come in pages. A cursor holds where the last one ended, so a page costs the same wherever it is."""

from base64 import urlsafe_b64decode, urlsafe_b64encode
from collections.abc import Callable
from typing import Annotated, Generic, TypeVar

from pydantic import Field, StringConstraints, TypeAdapter

from maintopt.schema import Input, Label, Output
from maintopt.store.database import Record
from maintopt.validation import InvalidInputError

Place = TypeVar("Place")
Count = Annotated[int, Field(ge=0, lt=2**63)]
KeyPart = Annotated[str, StringConstraints(pattern=r"^[^\x00]*$")]


class PageQuery(Input):
    limit: int = Field(default=100, ge=1, le=1000)
    """The most items on a page."""
    cursor: str | None = None
    """The `next_cursor` of the page before. Keep the other parameters as they were."""


class NamedRunsQuery(PageQuery):
    name: Label | None = None
    """Only those with exactly this name."""


class Page(Output):
    next_cursor: str | None
    """Pass it as `cursor` to get the next page. Null on the last one."""


class Cursors(Generic[Place]):
    """The cursors of one list."""

    def __init__(self, place: TypeAdapter[Place]) -> None:
        self._place = place

    def read(self, cursor: str | None) -> Place | None:
        if cursor is None:
            return None
        try:
            return self._place.validate_json(urlsafe_b64decode(cursor + "=="))
        except ValueError:
            message = "Must be the next_cursor of the page before, with the same filters."
            raise InvalidInputError.about("cursor", message) from None

    def after(self, found: list[Record], limit: int, place_of: Callable[[Record], Place]) -> str | None:
        """The next cursor, given what a query for `limit + 1` records has found."""
        if len(found) <= limit:
            return None
        return urlsafe_b64encode(self._place.dump_json(place_of(found[limit - 1]))).decode().rstrip("=")


BY_NUMBER: Cursors[int] = Cursors(TypeAdapter(Count))
BY_ROW: Cursors[int] = Cursors(TypeAdapter(Annotated[int, Field(ge=0, lt=2**31)]))
