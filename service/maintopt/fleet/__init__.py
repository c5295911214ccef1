"""A plant's assets as rows: read from a sheet or a list, and written out with their outcomes."""

from maintopt.fleet.exports import RowOutcome, write_outcomes, write_recommendations
from maintopt.fleet.fitted import write_fitted
from maintopt.fleet.reading import read_fleet
from maintopt.fleet.rows import FleetRow, Rejection, check_scenarios
from maintopt.fleet.templates import write_template

__all__ = [
    "FleetRow",
    "Rejection",
    "RowOutcome",
    "check_scenarios",
    "read_fleet",
    "write_fitted",
    "write_outcomes",
    "write_recommendations",
    "write_template",
]
