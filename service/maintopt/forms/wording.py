"""The service's messages name options as JSON does. Here they name the fields of the form."""

import re

from maintopt.forms import labels

_NAMES = labels.MEANINGS["events"] | labels.MODELS | labels.UNITS | labels.OPTIONS
_NAMES |= {name: label for name, label in (labels.DATE_ORDERS | labels.DECIMALS).items() if name}
_TERM = re.compile(r"""(?<!\w)'[^']*'|"[^"]*"|`[\w.]+`|\b[a-z]+(?:[._][a-z]+)+\b""")


def in_form_words(message: str) -> str:
    """What is in quotes is the user's own text, and stays."""
    return _TERM.sub(lambda found: _translated(found[0]), message)


def _translated(term: str) -> str:
    label = _NAMES.get(term.strip("`").removeprefix("constraints."))
    return f"“{label}”" if label else term
