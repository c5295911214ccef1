"""What a fit says of one asset beside the rest of its group. It travels with the advice, and changes none."""

from typing import Annotated

from pydantic import Field

from maintopt.schema import Input

_Figure = Annotated[float, Field(strict=True, ge=0)]


class Ends(Input):
    """It is 90% sure to lie between these."""

    low: _Figure
    """The 5% point."""
    high: _Figure
    """The 95% point."""


class AssetRisk(Input):
    """How one asset stands among the rest of its group."""

    relative_risk: _Figure | None = None
    """Its hazard at any given age, over the mean of the assets in service."""
    relative_risk_range: Ends | None = None
    failures_next_year: _Figure | None = None
    """How many to expect in a year from its present age, if nothing is planned."""
    failures_next_year_range: Ends | None = None
