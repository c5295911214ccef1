"""Warnings that the records are not what they seem. docs/records.md states each test."""

from maintopt.fitting.suspects.misfit import poor_fit
from maintopt.fitting.suspects.scrutiny import Scrutiny
from maintopt.fitting.suspects.survivors import no_survivors

__all__ = ["Scrutiny", "no_survivors", "poor_fit"]
