"""A scenario's figures as the cells of a report. Rates are for a year wherever the calendar allows."""

from dataclasses import dataclass

from maintopt.advice import Scenario, wording
from maintopt.advice.result import NearOptimal, Policy
from maintopt.advice.scenario import Allowed, Constraints, allowed_in, fixes_policy
from maintopt.models import DECISIONS, Decision, RedundantChannels
from maintopt.pages.rendering import sentence_case
from maintopt.units import unit_name


def share(part: float) -> str:
    if 0 < part < 0.001:
        return "under 0.1%"
    return f"{100 * part:,.{1 if 0 < part < 0.0995 else 0}f}%"


def change(value: float | None, base: float | None) -> str:
    if value is None or not base:
        return "–"
    part = value / base - 1
    return "the same" if abs(part) < 0.0005 else ("+" if part > 0 else "−") + share(max(abs(part), 0.001))


@dataclass(frozen=True)
class TableCells:
    scenario: Scenario
    near: NearOptimal | None = None
    """Within which the advice may be rounded. It does not hold for another model or policy."""

    def allowed(self, decision: Decision) -> Allowed:
        return allowed_in(self.scenario, decision)

    @property
    def subject(self) -> str:
        """A policy that the user fixed is not our advice."""
        return "given policy" if fixes_policy(self.scenario) else "advice"

    @property
    def per_unit(self) -> str:
        return f"per {unit_name(self.scenario.time_unit)}"

    @property
    def period(self) -> str:
        return "a year" if self.scenario.days_per_unit else self.per_unit

    def over_period(self, rate: float) -> float:
        return wording.per_year(rate, self.scenario) or rate

    def cost(self, rate: float | None) -> str:
        """For the period, which a heading names."""
        return "unlimited" if rate is None else wording.money(self.over_period(rate), self.scenario.currency)

    def cost_rate(self, rate: float | None) -> str:
        return "an unlimited cost" if rate is None else wording.cost_rate(rate, self.scenario)

    @property
    def is_protective(self) -> bool:
        """Such a system is judged by the small share of time in which it would not act."""
        return isinstance(self.scenario.model, RedundantChannels)

    @property
    def risk_title(self) -> str:
        """Where availability is always 1, failures are what tells policies apart."""
        if self.is_protective:
            return "Unavailability (PFDavg)"
        return "Availability" if self.scenario.model.stands_still else f"Failures {self.period}"

    def failures(self, rate: float | None) -> str:
        if rate is None:
            return "ever more"
        limit = (self.scenario.constraints or Constraints()).max_failure_rate
        return wording.against(self.over_period(rate), limit and self.over_period(limit), most=True)

    def availability(self, share: float) -> str:
        return wording.percent(share, (self.scenario.constraints or Constraints()).min_availability)

    def decided(self, decision: Decision, value: float | None) -> str:
        if value is None:
            return "never"
        if DECISIONS[decision].kind == "level":
            return wording.level(value, self.scenario.model.gauge)
        if DECISIONS[decision].kind == "count":
            return f"{value:,.0f}"
        limits = wording.limits_of(self.scenario, decision, value, self.near)
        return wording.duration(value, self.scenario.time_unit, limits)

    def policy(self, policy: Policy) -> str:
        return sentence_case(wording.policy_in_words(policy, self.scenario, self.near))
