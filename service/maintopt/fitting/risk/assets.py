"""Each asset's own risk with the doubt about it, and the classes of assets that can share a search."""

import math
from collections.abc import Iterator

import numpy as np
import scipy

from maintopt.asset_risk import Ends
from maintopt.fitting.history.lives import History
from maintopt.fitting.posterior.cases import rounded
from maintopt.fitting.result import Asset
from maintopt.fitting.risk.cases import Cases
from maintopt.fitting.risk.checks import as_level
from maintopt.fitting.risk.next_year import YearAhead
from maintopt.fitting.risk.own_hazards import Baseline
from maintopt.fitting.risk.regression import Regression
from maintopt.fitting.risk.result import RiskClass, RiskClasses, RiskyAsset
from maintopt.interrupt import checkpoint
from maintopt.numerics import Array, Index
from maintopt.schema import LARGEST, SMALLEST
from maintopt.units import counted

_CLASSES = 30
_TYPICAL_WIDTH, _CAUTIOUS_WIDTH, _WIDEST = 0.2, 0.02, 0.5
"""The widths of a class, in log risk. An interval for a hazard that is off by δ costs at most about δ²/8
more, which is 0.8% at the edge of the widest."""
_WORST = 10
_WORTH_NAMING = 1.2


class AssetRisks:
    """The risks of a group's assets that are in service."""

    def __init__(self, history: History, regression: Regression, cases: Cases) -> None:
        self._regression, self._cases = regression, cases
        self._assets, self._places = list(history.in_service.values()), np.array(list(history.in_service))
        self._next_year = YearAhead(history, Baseline(regression.trial.families, regression.point))
        self._points = np.vstack([regression.point, cases.points])
        """The best estimate, and then each case."""
        self._own = regression.own_factors(regression.point)[self._places]
        self._risks = regression.risks(regression.point)[self._places]
        """Each asset's hazard, as a multiple of the reference asset's."""
        self._relative = self._risks / self._risks.mean()
        self._failures = self._next_year.failures(self._risks)
        self._by_case = np.empty((len(cases.points), len(self._places)))
        """The logarithm of each asset's risk, with a row for each case."""
        self._log_means = np.array([self._fill(number) for number in range(len(cases.points))])

    @property
    def failures_next_year(self) -> float | None:
        return float(np.nansum(self._failures)) if self._next_year.is_known.any() else None

    def _fill(self, number: int) -> float:
        """Fills in this case's row of `_by_case`, and returns the logarithm of its mean risk."""
        checkpoint()
        point, lives = self._cases.points[number], self._regression.lives
        risks = self._regression.risks(point)[self._places]
        self._by_case[number] = np.log(risks)
        if theta := point[-1]:  # Given its record, z follows a gamma law of the shape 1/θ + its failures.
            shapes, which = np.unique(1 / theta + lives.failures_by_asset[self._places], return_inverse=True)
            z = scipy.special.gammaincinv(shapes, scipy.special.ndtr(self._cases.own_scores[number])) / shapes
            self._by_case[number] += np.log(np.maximum(z, 1e-6))[which]
        return math.log(risks.mean())

    def _against_estimate(self, ages: Array) -> Array:
        """By case: the logarithms of the risks that would give the same hazard at these ages, with the
        estimate's shape and scale."""
        locations, log_shapes = self._points[:, :1], self._points[:, 1:2]
        logs = log_shapes + np.exp(log_shapes) * (np.log(ages) - locations)
        return np.asarray(self._by_case + (logs[1:] - logs[0]))

    def assets(self) -> list[Asset]:
        year = self._next_year
        relative = np.exp(np.quantile(self._by_case - self._log_means[:, None], [0.05, 0.95], axis=0))
        middle = np.where(year.is_known, year.ages + year.years / 2, 1)
        ends = np.exp(np.minimum(np.quantile(self._against_estimate(middle), [0.05, 0.95], axis=0), 60))
        figures = np.vstack([self._relative, relative, self._failures, *map(year.failures, ends)]).T.tolist()
        assets = []
        for asset, (risk, low, high, failures, few, many) in zip(self._assets, figures, strict=True):
            own = {"relative_risk": risk, "relative_risk_range": Ends(low=low, high=high)}
            if not math.isnan(failures):
                own |= {"failures_next_year": failures, "failures_next_year_range": Ends(low=few, high=many)}
            assets.append(asset.model_copy(update=own))
        return assets

    def classes(self) -> RiskClasses:
        lives = self._regression.lives
        usual_age = np.median(lives.upper[lives.failed], keepdims=True)
        feared = np.quantile(self._against_estimate(usual_age), 0.9, axis=0)
        typical, cautious = [], []
        for members in self._alike(_TYPICAL_WIDTH):
            mean = self._risks[members].mean()
            nearest = members[np.abs(self._risks[members] - mean).argmin()]
            logs_by_case = self._by_case[:, nearest] + math.log(mean / self._risks[nearest])
            typical.append(self._class(members, mean, logs_by_case))
        for members in self._alike(_CAUTIOUS_WIDTH):
            worst = members[feared[members].argmax()]
            cautious.append(self._class(members, self._risks[members].max(), self._by_case[:, worst]))
        return RiskClasses(typical=typical, cautious=cautious)

    def _alike(self, narrowest: float) -> Iterator[Index]:
        logs = np.log(self._risks / self._risks.min())
        width = min(max(logs.max() / _CLASSES * (1 + 1e-9), narrowest), _WIDEST)
        numbers = (logs / width).astype(int)
        return (np.flatnonzero(numbers == number) for number in np.unique(numbers))

    def _class(self, members: Index, risk: float, logs_by_case: Array) -> RiskClass:
        logs = self._points[:, 0] - np.append(math.log(risk), logs_by_case) / np.exp(self._points[:, 1])
        scale, *scales = rounded(np.exp(np.clip(logs, math.log(SMALLEST) + 1, math.log(LARGEST) - 1)))
        return RiskClass(up_to=self._relative[members].max(), scale=scale, scales=scales)

    def worst(self) -> list[RiskyAsset]:
        order = np.lexsort((-self._relative, -np.nan_to_num(self._failures)))[:_WORST].tolist()
        return [
            RiskyAsset(
                asset_id=self._assets[at].asset_id,
                site=self._assets[at].site,
                relative_risk=self._relative[at],
                failures_next_year=None if math.isnan(self._failures[at]) else self._failures[at],
                reason=self._reason(at),
            )
            for at in order
        ]

    def _reason(self, at: int) -> str:
        lives, point, place = self._regression.lives, self._regression.point, self._places[at]
        design, ratios = lives.design, {}
        for effect, log_ratio in zip(design.effects, design.columns[place] * point[2:-1], strict=True):
            if log_ratio:
                ratios[f"{effect.name} {as_level(design.values[place][effect.name])}"] = math.exp(log_ratio)
        if design.size and design.sizes[place] > 1:
            ratios[f"{design.size} {as_level(design.values[place][design.size])}"] = design.sizes[place]
        failures, expected = int(lives.failures_by_asset[place]), lives.hazards(point)[place]
        ratios[f"{counted(failures, 'failure')} where its like have {expected:.1f}"] = self._own[at]
        if (year := self._next_year).is_known[at]:
            ages = (year.ages + year.years / 2)[year.is_known]
            older = (year.ages[at] + year.years[at] / 2) / np.median(ages)
            ratios["its age"] = math.exp(min(math.log(older) * (math.exp(point[1]) - 1), 60))
        named = sorted(
            ((ratio, what) for what, ratio in ratios.items() if ratio >= _WORTH_NAMING), reverse=True
        )
        return "; ".join(f"{what} (× {ratio:,.1f})" for ratio, what in named) or "Nothing sets it apart"
