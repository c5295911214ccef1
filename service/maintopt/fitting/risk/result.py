"""What a fit gives where assets differ, and its back-test."""

from datetime import date

from pydantic import ConfigDict, Field

from maintopt.schema import Output


class HazardRatio(Output):
    """What goes with more failures, or with fewer. It need not cause them."""

    name: str
    """The factor."""
    level: str | None
    """Null for a number."""
    hazard_ratio: float
    """For one unit more of a number, or for this level against that of the `reference`."""
    low: float
    """Of its 95% interval."""
    high: float
    """Likewise."""
    is_held_back: bool = False
    """Whether the records say so little of it that it was drawn towards 1."""


class RiskyAsset(Output):
    """One of those that are most likely to fail."""

    asset_id: str
    """As in the records."""
    site: str | None
    """As in the records."""
    relative_risk: float
    """As in the fit's `assets`."""
    failures_next_year: float | None
    """Likewise."""
    reason: str
    """What sets it apart, for people."""


class Risk(Output):
    """How a group's assets differ."""

    factors: list[HazardRatio]
    spread: float | None
    """With `assets_differ`: the standard deviation of the assets' own hazards, as a share of their mean."""
    reference: dict[str, float | str]
    """The factors and the size of the asset to which the group's `lifetime` applies."""
    failures_next_year: float | None = None
    """Of all assets in service whose age is known, if nothing is planned."""
    worst: list[RiskyAsset] = Field(default=[])
    """The ten that can expect the most failures next year."""


class RiskClass(Output):
    """Assets of about the same risk, which share a Weibull life and so a search."""

    up_to: float
    """The greatest `relative_risk` in it."""
    scale: float
    """The best estimate. The shape is the group's."""
    scales: list[float]
    """In each of the group's `plausible` cases, with that case's shape."""


class RiskClasses(Output):
    """The lives that studies and exports give to the assets."""

    typical: list[RiskClass]
    """Each has the mean risk of its assets."""
    cautious: list[RiskClass]
    """For advice that must meet a target. They are narrower, and each has the risk of its worst asset."""


class BacktestStep(Output):
    """The failures from the start of a back-test up to a day."""

    until: date
    """That day, which is included."""
    expected: float
    """By the earlier fit."""
    observed: int
    """In the records."""


class Backtest(Output):
    """How the same fit of the earlier records would have done on the later ones."""

    model_config = ConfigDict(serialize_by_alias=True, validate_by_name=True)

    from_: date = Field(alias="from")
    """The first day of the later records."""
    observed: int
    """The failures from then on."""
    expected: float
    """By the earlier fit, for the time that each asset was really watched, at its real ages."""
    low: int
    """The 5% point of that count, from chance and from the earlier fit's doubt."""
    high: int
    """Its 95% point."""
    top_tenth: float | None
    """Among the assets in service on that day: the share of their failures that fell on the tenth with the
    highest hazard, or with a `size` on the riskiest tenth of the total size. Null for under 30 assets."""
    steps: list[BacktestStep]
