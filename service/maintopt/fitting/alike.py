"""Fits a group whose assets are taken to be alike: the best family, and what else the truth could be."""

from collections.abc import Sequence
from typing import Any

from maintopt.fitting.choice import Contest, Trial
from maintopt.fitting.history import ages_seen
from maintopt.fitting.history.lives import History
from maintopt.fitting.likelihood.families import FAMILIES, WEIBULL, Family, KnownWeibull
from maintopt.fitting.likelihood.lives import Lives
from maintopt.fitting.posterior.cases import Posterior
from maintopt.fitting.posterior.two_causes import TwoCauses, two_causes
from maintopt.fitting.request import FitSettings, Prior
from maintopt.fitting.result import AsRepaired, Candidate, CompetingFit, Fitted
from maintopt.fitting.survival import survival_plot
from maintopt.fitting.warnings.estimate import estimate_warnings, with_two_causes
from maintopt.fitting.warnings.misfit import poor_fit
from maintopt.fitting.warnings.no_estimate import no_estimate
from maintopt.lifetimes import Competing
from maintopt.schema import Notice


class AlikeFit:
    def __init__(self, settings: FitSettings, cases: int) -> None:
        """`cases` is the greatest number of plausible cases that a group gets."""
        self.prior = settings.prior or Prior()
        has_beliefs = bool(self.prior.shape or self.prior.scale)
        self.weibull, self.cases = _weibull(self.prior), cases
        asked = [family for name, family in FAMILIES.items() if name in settings.families]
        self.families = [self.weibull] if has_beliefs else asked
        self._tries_two_causes = WEIBULL in asked and not has_beliefs

    def best(self, lives: Lives, competing: CompetingFit | None) -> Trial | None:
        """The best fit of some of a group's lives. It tries two causes if the whole group likely has them."""
        best = next(iter(Contest(lives, self.families).ranking()), None)
        two = two_causes(lives, best) if best and competing and competing.is_likely else None
        return two.trial if two else best

    def fields(self, contest: Contest, lives: Lives, repairs: int) -> dict[str, Any]:
        """The fields of the `GroupFit`. For delay times, `lives` are the times to a defect."""
        sample, estimates = contest.sample, contest.estimates()
        best, *others = contest.ranking() if estimates else [None]
        # A unit that is patched up fails many times, so there is no share of units that survive.
        plot = survival_plot(sample, best) if sample.observations and not repairs else None
        posterior = Posterior(contest, self.prior, has_repairs=bool(repairs))
        misfit = list(poor_fit(lives, best.first_part())) if best else []
        warnings = [*misfit, *estimate_warnings(contest, best, plot, self.prior)]
        competing = None
        single = best if self._tries_two_causes else None
        if single and isinstance(sample, Lives) and (two := two_causes(sample, single)):
            competing = self._competing(two, posterior)
            warnings = with_two_causes(warnings, lives, two, competing) if competing else warnings
        return {
            "observations": sample.observations,
            "failures": sample.failures,
            "defects_found": 0 if isinstance(sample, Lives) else sample.defects_found,
            "plausible": posterior.cases(self.cases),
            "competing": competing,
            "candidates": [
                Candidate(**_scored(trial, [Fitted(distribution=d) for d in trial.distributions]))
                for trial in filter(None, others)
            ],
            "survival": plot,
            "warnings": warnings,
            **(_scored(best, estimates) if best else {"error": no_estimate(sample)}),
        }

    def _competing(self, two: TwoCauses, posterior: Posterior) -> CompetingFit | None:
        weight, cases = posterior.with_two_causes(two.density, self.cases)
        if not cases:
            return None
        causes = [two.trial.distributions[at] for at in two.trial.top.point[1::2].argsort()]
        life = Competing(family="competing", causes=causes)
        return CompetingFit(
            distribution=life, log_likelihood=two.trial.top.value, weight=weight, plausible=cases
        )

    def as_repaired(self, history: History, suspicions: list[Notice]) -> AsRepaired | None:
        lives = history.as_repaired()
        contest = Contest(lives, [self.weibull])
        if not (estimates := contest.estimates()):
            return None
        (best,) = contest.ranking()
        has_repairs = "repair" in history.kinds
        # A trend is what this fit allows for.
        lasting = [notice for notice in suspicions if notice.code != "trend" or has_repairs]
        notices = [*lasting, *poor_fit(lives, best), *estimate_warnings(contest, best, None, self.prior)]
        seen = ages_seen.of_lives(history, as_repaired=not has_repairs)
        return AsRepaired(
            **dict(estimates[0]),
            observations=lives.observations,
            failures=lives.failures,
            warnings=[notice.code for notice in notices],
            seen_up_to=seen.up_to,
            plan_on_record=seen.plan,
        )


def _weibull(prior: Prior) -> Family:
    shape, scale = (
        each.low if each and each.low == each.high else None for each in (prior.shape, prior.scale)
    )
    return KnownWeibull(shape, scale) if shape or scale else WEIBULL


def _scored(trial: Trial, fits: Sequence[Fitted]) -> dict[str, Any]:
    roles = ["lifetime"] if len(fits) == 1 else ["time_to_defect", "delay"]
    return {"log_likelihood": trial.top.value, "aic": trial.aic, **dict(zip(roles, fits, strict=True))}
