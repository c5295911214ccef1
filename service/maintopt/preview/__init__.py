"""A first look at a plant's files: what they hold, and what that may mean. Nothing here is applied."""

from maintopt.preview.files import Preview, preview
from maintopt.preview.survey import Survey, survey, together

__all__ = ["Preview", "Survey", "preview", "survey", "together"]
