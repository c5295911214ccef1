"""The service's messages name options as JSON does. Here they name the fields of the form."""

import re

from maintopt.forms import labels

_NAMES = labels.MEANINGS["events"] | labels.MODELS | labels.OPTIONS
_PHRASES = {
    "Give `removed_on` in `assets` for those that are gone": "List those that are gone, with the day",
    "give them as the event `repair`, with `event_map` or `event`, and use periodic_replacement": (
        "choose that as the meaning of their order type"
    ),
    "tell them apart by `group`, `failure_mode` or `modes_by_words`": (
        "tell them apart by a column of groups or failure modes, or by the words in their text"
    ),
    " If you named `families`, allow more.": "",
    "or in `assets`": "or add a register of the assets",
    "or set `new_at_zero`": "or say that every asset was new when its meter read 0",
    "as a `prior`": "about their life",
    "give current_policy as {}": "tick “Nothing is scheduled”",
    "Mapped to ignore": "Of an order type that you left out",
    "Not among only_rows": "Not among the rows to keep",
    "the words in modes_by_words": "the words of any failure mode",
    "Set `date_order` to dmy for the first or mdy for the second": "Choose the order of dates",
    "such as operating_hour": "such as operating hours",
}
_TERM = re.compile(
    "|".join(map(re.escape, _PHRASES)) + r"""|(?<!\w)'[^']*'|"[^"]*"|`[\w.]+`|\b[a-z]+(?:[._][a-z]+)+\b"""
)


def in_form_words(message: str) -> str:
    """What is in quotes is the user's own text, and stays."""
    return _TERM.sub(lambda found: _translated(found[0]), message)


def _translated(term: str) -> str:
    if term in _PHRASES:
        return _PHRASES[term]
    label = _NAMES.get(term.strip("`").removeprefix("constraints."))
    return f"“{label}”" if label else term
