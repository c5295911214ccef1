"""A warning as a page shows it: what was found, and then each remedy in plain words."""

from typing import NamedTuple

from maintopt.forms.labels import PLACES
from maintopt.forms.wording import in_form_words
from maintopt.notices import finding_of, type_of
from maintopt.notices.entry import FILE
from maintopt.schema import Notice


class Remedy(NamedTuple):
    words: str
    option: str = ""
    """As JSON names it. Pages of the form give the `place` instead."""
    place: str = ""


def explained(said: Notice, on_form: bool = False) -> tuple[str, list[Remedy]]:
    """The form leaves out a remedy for which it has no field."""
    finding = finding_of(said)
    remedies = type_of(said.code).remedies.items() if finding else ()
    if not on_form:
        return finding or said.message, [Remedy(words, name * (name != FILE)) for words, name in remedies]
    possible = [
        Remedy(words, place=PLACES.get(name, "")) for words, name in remedies if name in (*PLACES, "")
    ]
    return in_form_words(finding or said.message), possible
