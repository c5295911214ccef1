"""Fits one group in the way that its records and the options call for, and says what to beware of."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from maintopt.fitting.alike import AlikeFit
from maintopt.fitting.backtest import Verdict, backtest
from maintopt.fitting.choice import Contest
from maintopt.fitting.history import ages_seen
from maintopt.fitting.history.costs import amounts_of
from maintopt.fitting.history.lives import History
from maintopt.fitting.history.time_lines import history_plot
from maintopt.fitting.left_out import Sources
from maintopt.fitting.likelihood.families import WEIBULL
from maintopt.fitting.likelihood.lives import Lives
from maintopt.fitting.posterior.cases import MOST_CASES
from maintopt.fitting.records import Life
from maintopt.fitting.request import FitSettings
from maintopt.fitting.result import MOST_DRAWN, GroupFit
from maintopt.fitting.risk.design import Design
from maintopt.fitting.risk.fields import unlike_fields
from maintopt.fitting.risk.next_year import with_next_year
from maintopt.fitting.risk.regression import Regression, regress
from maintopt.fitting.tables import GroupName
from maintopt.fitting.warnings.misfit import poor_fit
from maintopt.fitting.warnings.practice import practice_warnings
from maintopt.fitting.warnings.scrutiny import Scrutiny
from maintopt.fitting.warnings.slips import Slips
from maintopt.fitting.warnings.unlike import assets_differ, passed_over, spread_among
from maintopt.fitting.wear.estimate import wear_fields
from maintopt.fitting.wear.screening import LevelsOf
from maintopt.numerics import Array
from maintopt.schema import Notice

_CASES_IN_ALL = 200_000
"""All groups of a fit share this many cases, which keeps them to about 25 MB."""


class _Judged(NamedTuple):
    scrutiny: Scrutiny
    warnings: list[Notice]
    explained: set[str]
    """The codes of the fit's own warnings that a spread among the assets explains."""


class Method:
    def __init__(self, settings: FitSettings, groups: int) -> None:
        self._settings = settings
        self._alike = AlikeFit(settings, min(MOST_CASES, _CASES_IN_ALL // max(groups, 1)))

    def fit_table(self, name: GroupName, lives: Lives, rows: list[Life], doubts: list[Notice]) -> GroupFit:
        settings, alike, regression = self._settings, self._alike, None
        if settings.factor_names:
            design = Design([row.factors or {} for row in rows], lives.count, settings)
            regression = regress(lives, np.arange(len(rows)), design, alike.weibull, assets_differ=False)
        if regression:
            fields = unlike_fields(regression, None, alike.prior, alike.cases, assets_differ=False)
        else:
            fields = alike.fields(Contest(lives, alike.families), lives, repairs=0)
        notes = passed_over(settings, "a life table", is_fitted=bool(regression))
        fields["warnings"] = [*doubts, *fields["warnings"], *notes]
        seen = ages_seen.reached_by_enough(lives.lower, lives.count)
        return GroupFit(**fields, name=name[0], failure_mode=name[1], seen_up_to=seen)

    def fit_history(
        self,
        name: GroupName,
        history: History,
        sources: Sources,
        doubts: list[Notice],
        place: int,
        levels_of: LevelsOf,
    ) -> GroupFit:
        """`place` is the group's among all. Only the first groups get plots."""
        amounts, is_drawn = amounts_of(history), place < MOST_DRAWN
        slips = Slips(history, sources, amounts)
        suspicions = [*doubts, *slips.warnings]
        if history.series:
            fields = wear_fields(history, sources, levels_of, self._alike.cases, is_drawn=is_drawn)
            notes = passed_over(self._settings, "wear", is_fitted=False)
            fields["warnings"] = [*suspicions, *fields["warnings"], *notes]
        else:
            fields = self._of_lives(history, sources, suspicions, is_drawn=is_drawn)
        named = fields.pop("named", {})
        named |= {code: sorted({*ids, *named.get(code, ())}) for code, ids in slips.named.items()}
        return GroupFit(**fields, name=name[0], failure_mode=name[1], named=named, recorded=amounts.recorded)

    def _of_lives(
        self, history: History, sources: Sources, suspicions: list[Notice], *, is_drawn: bool
    ) -> dict[str, Any]:
        settings, alike, books = self._settings, self._alike, history.books
        has_defects, repairs = "defect_found" in history.kinds, int(history.ended_by("repair").sum())
        design = Design([book.factors for book in books], np.ones(len(books)), settings)
        if regression := self._regress(history, design, history.lives):
            differ = settings.assets_differ and not history.has_findings
            fields = unlike_fields(regression, history, alike.prior, alike.cases, assets_differ=differ)
            near_peak = None
        else:
            contest = Contest(history.sample(), alike.families)
            fields = alike.fields(contest, history.lives, repairs)
            fields["assets"] = with_next_year(history, fields.get("lifetime"), fields["competing"])
            weibull = None if has_defects else contest.trial((WEIBULL,))
            near_peak = weibull.top.point if weibull else None

        scrutiny, notes, explained = self._judge(history, sources, design, regression, near_peak)
        records = "delay times" if has_defects else "proof tests" if history.has_findings else "lives"
        notes += passed_over(settings, records, is_fitted=bool(regression))
        if not has_defects and (verdict := self._backtest(history, regression, fields)):
            fields["backtest"] = verdict.backtest
            notes += verdict.warnings
        seen = ages_seen.of_inspections(history) if has_defects else ages_seen.of_lives(history)
        of_plans = practice_warnings(history, seen, tells_assets_apart=bool(regression))
        suspicions = [*suspicions, *scrutiny.warnings, *history.warnings(), *of_plans]
        warnings = [*suspicions, *(each for each in fields["warnings"] if each.code not in explained), *notes]

        as_repaired = None if history.has_findings else alike.as_repaired(history, suspicions)
        if as_repaired and repairs:  # It is then a fit of the same lives.
            codes = [code for code in as_repaired.warnings if code not in explained] + [n.code for n in notes]
            same = dict(fields["lifetime"], warnings=[each.code for each in warnings]) if regression else {}
            as_repaired = as_repaired.model_copy(update={"warnings": codes} | same)
        return fields | {
            "repairs": repairs,
            "warnings": warnings,
            "named": scrutiny.named,
            "seen_up_to": seen.up_to,
            "plan_on_record": seen.plan,
            "as_repaired": as_repaired,
            "found_failed": int(history.ended_by("found_failed").sum()),
            "history": history_plot(history, scrutiny.silent_since) if is_drawn else None,
        }

    def _regress(self, history: History, design: Design, lives: Lives) -> Regression | None:
        """None where no option asks for it, or these lives do not allow it."""
        differ = self._settings.assets_differ and not history.has_findings
        if "defect_found" in history.kinds or not (differ or self._settings.factor_names):
            return None
        return regress(lives, history.stretches["asset"], design, self._alike.weibull, assets_differ=differ)

    def _judge(
        self,
        history: History,
        sources: Sources,
        design: Design,
        fit: Regression | None,
        near_peak: Array | None,
    ) -> _Judged:
        """The tests of suspect records go by the best account of how the assets differ."""
        lives = history.lives
        scrutiny = Scrutiny(history, sources, near_peak, fit.own_hazards(lives) if fit else None)
        if self._settings.assets_differ or not (unlike := spread_among(history, scrutiny.trusted(), design)):
            return _Judged(scrutiny, [], set())
        own = unlike.own_hazards(lives)
        explained = set() if any(poor_fit(lives, unlike.trial.first_part(), own)) else {"poor_fit"}
        return _Judged(
            Scrutiny(history, sources, near_peak, own), [assets_differ(history, unlike)], explained
        )

    def _backtest(self, history: History, fit: Regression | None, fields: dict[str, Any]) -> Verdict | None:
        if not (asked := self._settings.backtest):
            return None
        if fit:
            return backtest(history, asked.from_, partial(self._regress, history, fit.lives.design))
        return backtest(
            history, asked.from_, lambda lives: self._alike.best(lives.informative(), fields["competing"])
        )
