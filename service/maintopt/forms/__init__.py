"""A study's options as questions to an engineer, and the answers as options. Knows neither HTTP nor HTML."""

from maintopt.forms.earlier import Earlier
from maintopt.forms.fields import Answers
from maintopt.forms.files import Look, reading_options
from maintopt.forms.outcome import acceptable, nightly_options
from maintopt.forms.study import Acceptance, StudyForm

__all__ = [
    "Acceptance",
    "Answers",
    "Earlier",
    "Look",
    "StudyForm",
    "acceptable",
    "nightly_options",
    "reading_options",
]
