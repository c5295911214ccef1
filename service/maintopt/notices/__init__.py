"""The catalogue of warnings and errors. The wording of the API, the pages and the docs comes from here."""

from maintopt.notices import advice, files, fits, plans, runs
from maintopt.notices.entry import Effect, NoticeType
from maintopt.schema import Notice

__all__ = ["ACCEPTABLE", "CATALOGUE", "SECTIONS", "Effect", "finding_of", "notice", "type_of"]

SECTIONS = {
    "Reading files": files.OF_FILES,
    "The records as a whole": files.OF_ALL_RECORDS,
    "The fit of a group": fits.OF_FITS,
    "The advice": advice.OF_ADVICE,
    "Analyses": advice.OF_ANALYSES,
    "Studies and batches": runs.OF_STUDIES,
    "Plans": plans.OF_PLANS,
    "Forecasts and stock": plans.OF_FORECASTS,
    "Errors": runs.ERRORS,
}
CATALOGUE = {code: entry for section in SECTIONS.values() for code, entry in section.items()}
ACCEPTABLE = tuple(code for code, entry in CATALOGUE.items() if entry.effect.can_be_accepted)
"""The codes that a study's `accept` takes."""

_UNKNOWN = NoticeType("There is a warning that this version does not know")


def notice(code: str, finding: str = "") -> Notice:
    """`finding` says what was seen in this case, and is by default the title. The remedies follow it."""
    entry = CATALOGUE[code]
    return Notice(code=code, message=f"{finding or entry.title + '.'} {entry.remedy}".rstrip())


def type_of(code: str) -> NoticeType:
    """A code may also come from a user's `evidence`, or from a result of another version."""
    return CATALOGUE.get(code, _UNKNOWN)


def finding_of(said: Notice) -> str | None:
    """The message without its remedies. None if it has none of today's, as when an old version stored it."""
    remedy = type_of(said.code).remedy
    return (said.message.rpartition(f" {remedy}")[0] or None) if remedy else None
