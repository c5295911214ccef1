"""A study's options as questions to an engineer, and the answers as options. Knows neither HTTP nor HTML."""

from maintopt.forms.fields import Answers, Field, Form
from maintopt.forms.files import Look, reading_options
from maintopt.forms.outcome import acceptable, nightly_options
from maintopt.forms.study import StudyForm, acceptance_field

__all__ = [
    "Answers",
    "Field",
    "Form",
    "Look",
    "StudyForm",
    "acceptable",
    "acceptance_field",
    "nightly_options",
    "reading_options",
]
