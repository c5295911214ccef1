"""Fits one group: the best estimate, what else the truth could be, and what to beware of."""

from collections.abc import Sequence
from typing import Any

from maintopt.fitting.choice import Contest, Trial
from maintopt.fitting.history import ages_seen
from maintopt.fitting.history.costs import amounts_of
from maintopt.fitting.history.lives import History
from maintopt.fitting.history.time_lines import history_plot
from maintopt.fitting.left_out import Sources
from maintopt.fitting.likelihood.families import FAMILIES, WEIBULL, Family, KnownWeibull
from maintopt.fitting.likelihood.lives import Lives
from maintopt.fitting.posterior import MOST_CASES, Posterior, TwoCauses, two_causes
from maintopt.fitting.request import FitSettings, Prior
from maintopt.fitting.result import AsRepaired, Candidate, CompetingFit, Fitted, GroupFit
from maintopt.fitting.survival import survival_plot
from maintopt.fitting.tables import GroupName
from maintopt.fitting.warnings import (
    Scrutiny,
    Slips,
    estimate_warnings,
    no_estimate,
    orders_missing,
    poor_fit,
    with_two_causes,
)
from maintopt.fitting.wear.estimate import wear_fields
from maintopt.fitting.wear.screening import LevelsOf
from maintopt.lifetimes import Competing
from maintopt.schema import Notice

_CASES_IN_ALL = 200_000
"""All groups of a fit share this many cases, which keeps them to about 25 MB."""


class Method:
    def __init__(self, settings: FitSettings, groups: int) -> None:
        self._prior = (
            settings.prior if settings.prior and (settings.prior.shape or settings.prior.scale) else None
        )
        self._weibull = _weibull(self._prior)
        asked = [family for name, family in FAMILIES.items() if name in settings.families]
        self._families = [self._weibull] if self._prior else asked
        self._tries_two_causes = WEIBULL in asked and not self._prior
        self._cases = min(MOST_CASES, _CASES_IN_ALL // max(groups, 1))

    def fit_table(self, name: GroupName, lives: Lives, suspicions: list[Notice]) -> GroupFit:
        fields = self._fitted(name, Contest(lives, self._families), lives, suspicions, repairs=0)
        return GroupFit(**fields, seen_up_to=ages_seen.reached_by_enough(lives.lower, lives.count))

    def fit_history(
        self,
        name: GroupName,
        history: History,
        sources: Sources,
        levels_of: LevelsOf,
        doubts: list[Notice],
        *,
        is_drawn: bool,
    ) -> GroupFit:
        slips = Slips(history, sources, amounts := amounts_of(history))
        suspicions = [*doubts, *slips.warnings]
        if history.series:
            fields = wear_fields(history, sources, levels_of, self._cases, is_drawn=is_drawn)
            fields |= {"name": name[0], "failure_mode": name[1], "warnings": suspicions + fields["warnings"]}
        else:
            fields = self._of_lives(name, history, sources, suspicions, is_drawn=is_drawn)
        named = fields.pop("named", {})
        named |= {code: sorted({*ids, *named.get(code, ())}) for code, ids in slips.named.items()}
        return GroupFit(**fields, named=named, recorded=amounts.recorded)

    def _of_lives(
        self, name: GroupName, history: History, sources: Sources, suspicions: list[Notice], *, is_drawn: bool
    ) -> dict[str, Any]:
        contest = Contest(history.sample(), self._families)
        is_plain = isinstance(contest.sample, Lives)
        weibull = contest.trial((WEIBULL,)) if is_plain else None
        scrutiny = Scrutiny(history, sources, weibull.top.point if weibull else None)
        seen = ages_seen.of_lives(history) if is_plain else ages_seen.of_inspections(history)
        suspicions = [*suspicions, *scrutiny.warnings, *history.warnings(), *orders_missing(history, seen)]
        repairs = int(history.ended_by("repair").sum())
        return dict(
            **self._fitted(name, contest, history.lives, suspicions, repairs),
            named=scrutiny.named,
            seen_up_to=seen.up_to,
            plan_on_record=seen.plan,
            as_repaired=None if history.has_findings else self._as_repaired(history, suspicions),
            found_failed=int(history.ended_by("found_failed").sum()),
            history=history_plot(history, scrutiny.silent_since) if is_drawn else None,
            assets=list(history.in_service.values()),
        )

    def _fitted(
        self, name: GroupName, contest: Contest, lives: Lives, suspicions: list[Notice], repairs: int
    ) -> dict[str, Any]:
        """The fields that a life table and a history share. `lives` are those of the first distribution."""
        sample, estimates = contest.sample, contest.estimates()
        best, *others = contest.ranking() if estimates else [None]
        # A unit that is patched up fails many times, so there is no share of units that survive.
        plot = survival_plot(sample, best) if sample.observations and not repairs else None
        posterior = Posterior(contest, self._prior, has_repairs=bool(repairs))
        misfit = list(poor_fit(lives, best.first_part())) if best else []
        warnings, competing = [*misfit, *estimate_warnings(contest, best, plot, self._prior)], None
        if (
            best
            and isinstance(sample, Lives)
            and self._tries_two_causes
            and (two := two_causes(sample, best))
        ):
            competing = self._competing(two, posterior)
            warnings = with_two_causes(warnings, lives, two, competing) if competing else warnings
        return {
            "name": name[0],
            "failure_mode": name[1],
            "observations": sample.observations,
            "failures": sample.failures,
            "defects_found": 0 if isinstance(sample, Lives) else sample.defects_found,
            "repairs": repairs,
            "plausible": posterior.cases(self._cases),
            "competing": competing,
            "candidates": [
                Candidate(**_scored(trial, [Fitted(distribution=d) for d in trial.distributions]))
                for trial in filter(None, others)
            ],
            "survival": plot,
            "warnings": [*suspicions, *warnings],
            **(_scored(best, estimates) if best else {"error": no_estimate(sample)}),
        }

    def _competing(self, two: TwoCauses, posterior: Posterior) -> CompetingFit | None:
        weight, cases = posterior.with_two_causes(two.density, self._cases)
        if not cases:
            return None
        causes = [two.trial.distributions[at] for at in two.trial.top.point[1::2].argsort()]
        life = Competing(family="competing", causes=causes)
        return CompetingFit(
            distribution=life, log_likelihood=two.trial.top.value, weight=weight, plausible=cases
        )

    def _as_repaired(self, history: History, suspicions: list[Notice]) -> AsRepaired | None:
        lives = history.as_repaired()
        contest = Contest(lives, [self._weibull])
        if not (estimates := contest.estimates()):
            return None
        (best,), has_repairs = contest.ranking(), "repair" in history.kinds
        # A trend is what this fit allows for.
        lasting = [notice for notice in suspicions if notice.code != "trend" or has_repairs]
        notices = [*lasting, *poor_fit(lives, best), *estimate_warnings(contest, best, None, self._prior)]
        seen = ages_seen.of_lives(history, as_repaired=not has_repairs)
        return AsRepaired(
            **dict(estimates[0]),
            observations=lives.observations,
            failures=lives.failures,
            warnings=[notice.code for notice in notices],
            seen_up_to=seen.up_to,
            plan_on_record=seen.plan,
        )


def _weibull(prior: Prior | None) -> Family:
    beliefs = (prior.shape, prior.scale) if prior else (None, None)
    shape, scale = (each.low if each and each.low == each.high else None for each in beliefs)
    return KnownWeibull(shape, scale) if shape or scale else WEIBULL


def _scored(trial: Trial, fits: Sequence[Fitted]) -> dict[str, Any]:
    roles = ["lifetime"] if len(fits) == 1 else ["time_to_defect", "delay"]
    return {"log_likelihood": trial.top.value, "aic": trial.aic, **dict(zip(roles, fits, strict=True))}
