"""Many smooth cases along one time, computed a few times each and not at every step of the search.

A rough trace of every case along the whole axis rules most policies out, and shows each case's own optimum.
A fine trace spans the valley of the mean. A policy that neither can settle is computed as usual, and so is
every figure that is reported.
"""

import math
from typing import NamedTuple

import numpy as np

from maintopt.models import NEVER, TIMES, Choice, Decision, Figures, Policies, Terrain
from maintopt.numerics import ROUGH, TIE, Array, Index, Mask, chebyshev_nodes
from maintopt.search.axis import Axis
from maintopt.search.cases import MeanObjective, own_optimum
from maintopt.search.objective import INFEASIBLE, WORST, part_of
from maintopt.search.optimum import Space
from maintopt.search.profile import along
from maintopt.search.trace import Trace

_FEW_CASES = 8
"""With at most this many cases, computing them all at every step is as quick as a trace."""
_FEW_VALUES = 30
"""With at most this many allowed values, computing them all is as quick as a trace."""
_STENCIL = 6
_CLOSE_STEPS, _STEPS, _WIDE_STEPS = (
    (first * growth ** np.arange(40)).cumsum() for first, growth in ((0.25, 1.12), (0.7, 1.25), (0.7, 1.7))
)
"""Beyond the terrain the cost is smooth, so each gap in the logarithm of the time is wider than the last.
An optimum may well lie below it, but not above."""
_FAR_BELOW = 4
"""A dear case is traced down to its terrain's first point divided by this. Below, `lower_bound` rules it
out."""
_NARROWEST = 1.01
"""An axis whose ends are closer than this ratio needs no trace."""
_STRIDE_IF_DEAR = 2.0
"""A rough trace takes every other point of a terrain, unless points are cheap."""
_ROUGH_NOISE, _FINE_NOISE = 1e-3, 1e-7
"""The shares by which a trace may be off even at a node, since quadrature is not exact."""
_ROUGH_SAFETY, _FINE_SAFETY = (16, 8), (30, 2)
"""A trace's error is taken to be this many times its last term: for a case that may have ripples, and for
others."""
_RIPPLED = 2
"""A case may have ripples if its terrain has this many times as many points as the rough trace."""
_SETTLED_IF_CHEAP, _SETTLED_IF_DEAR = 1e-6, 5e-5
"""A smooth error of this share in the cost moves the optimum by far too little to cost 1e-6."""
_WORST_IF_DEAR = _SETTLED_IF_DEAR + ROUGH.tolerance
"""The largest error of a dear trace, with that of rough figures. It is added to a cost that must be under a
cutoff."""
_ON_THE_EDGE = 5e-7
"""A policy that may break a constraint by only this share is taken to break it."""
_BEYOND_THE_EDGE = 0.01
"""How far a policy breaks a constraint need only be known to this share."""
_VALLEY = 1.06
"""The fine trace spans the costs up to this many times the least, which takes in those near the optimum."""
_ABOUT_THE_BEST = np.linspace(-0.7, 0.7, 29)
_FINE_NODES_IF_CHEAP, _FINE_NODES_IF_DEAR = 21, 9
_ZOOM = np.linspace(-1, 1, 9)
_ZOOMS = 5
"""Each narrows a case's own optimum to a quarter, which leaves it within a thousandth of a gap."""


class SmoothLine(NamedTuple):
    decision: Decision
    axis: Axis
    held: Choice
    own: list[Terrain]
    """The terrain of each case."""


def smooth_line(objective: MeanObjective, space: Space) -> SmoothLine | None:
    """The line to trace, if only one time is free to vary and every case's cost is smooth along it."""
    name, *others = sorted(space, key=lambda name: -space[name].size)
    axis = space[name]
    if name not in TIMES or axis.choices or axis.size <= _FEW_VALUES or axis.high < _NARROWEST * axis.low:
        return None
    if any(space[other].size + space[other].never > 1 for other in others):
        return None
    held = {other: space[other].decided(space[other].with_never()) for other in others}
    own = [case.terrain(name, held) for case in objective.cases]
    if any(case.free for case in objective.cases) or not all(terrain.is_smooth for terrain in own):
        return None
    return SmoothLine(name, axis, {other: float(values[0]) for other, values in held.items()}, own)


def sketched(objective: MeanObjective, space: Space) -> MeanObjective:
    """A quicker objective for this space, if there is one."""
    line = smooth_line(objective, space) if len(objective.cases) > _FEW_CASES else None
    return _Sketch(objective, line) if line else objective


def _nodes(points: list[Array], weights: Array, axis: Axis, far: float, *, cheap: bool) -> Array:
    """The times at which to trace: as close as the cases' own points on average, and ever wider apart beyond.

    Dear cases are not traced far below their points, where they take longest.
    """
    logs = np.log(np.concatenate(points))
    order = logs.argsort()
    counted = np.repeat(weights, list(map(len, points)))[order].cumsum()
    usual = logs[order][counted.searchsorted(np.arange(0.5, counted[-1], 1 if cheap else _STRIDE_IF_DEAR))]
    low = axis.low if cheap else max(axis.low, min(math.exp(usual[0]), axis.high) / _FAR_BELOW)
    high = axis.high if axis.high < NEVER else max(10 * low, far)
    below, above = (_CLOSE_STEPS, _STEPS) if cheap else (_STEPS, _WIDE_STEPS)
    logs = np.unique(np.concatenate([usual[0] - below, usual, usual[-1] + above]))
    first, last = np.interp(np.log([low, high]), logs, np.arange(len(logs)))
    count = max(round(last - first) + 1, 2 * _STENCIL)
    logs = np.interp(np.linspace(first, last, count), np.arange(len(logs)), logs)
    # Uneven nodes would magnify the noise of rough figures.
    inner = np.exp((logs[:-2] + 2 * logs[1:-1] + logs[2:]) / 4)
    return np.concatenate([[low], inner, [high]])


class _Sketch(MeanObjective):
    def __init__(self, exact: MeanObjective, line: SmoothLine) -> None:
        super().__init__(exact.cases, exact.weights, exact.confidence, drawn=exact.drawn)
        self._cheap, self._decision, self._axis = self.pace.is_cheap, line.decision, line.axis
        self._policy = {line.decision: NEVER, **line.held}
        self._points, terrain = [each.finite_points for each in line.own], self.overlay(line.own)
        rough = self.rough if self.pace.graded else self
        times = _nodes(self._points, self.weights, line.axis, terrain.far, cheap=self._cheap)
        self._ripples = self._points_between(times) > _RIPPLED * (1 if self._cheap else _STRIDE_IF_DEAR)
        safety = np.where(self._ripples.any(axis=1), *_ROUGH_SAFETY)
        self._whole = Trace(times, self._along(rough, times), _STENCIL, _ROUGH_NOISE, safety)
        self._at_nodes = self._whole.at(times)
        self._never = self.by_case(self.remembered([self._policy]))

        times = self._across_the_valley()
        safety = np.where(self._points_between(times[[0, -1]])[:, 0] > len(times), *_FINE_SAFETY)
        # Rough figures are enough to find the bottom of a valley, but not a constraint's edge.
        traced = self._along(self if self.constrained or self._cheap else rough, times)
        self._valley = Trace(times, traced, len(times), _FINE_NOISE, safety)
        # For sampled cases, the ripples of single draws are sampling noise, and get no points.
        points = self._whole.times if self.drawn else terrain.points
        self._terrain = terrain._replace(points=np.append(points, times[1:-1]))

    def figures(self, policies: Policies) -> Figures:
        """Caches small requests, since a schedule or a period is often asked for twice. A whole scan would
        take too much memory."""
        if len(times := policies[self._decision]) > _FEW_VALUES:
            return super().figures(policies)
        return self.remembered([{name: policies[name][at] for name in policies} for at in range(len(times))])

    def _along(self, objective: MeanObjective, times: Array) -> Figures:
        return self.by_case(objective.compute(along(self._policy, self._decision, times)))

    def _points_between(self, times: Array) -> Index:
        """How many terrain points each case has in each gap of `times`. Where there are many, a trace may
        miss ripples."""
        return np.diff(np.array([points.searchsorted(times) for points in self._points]))

    def _across_the_valley(self) -> Array:
        times = self._whole.times
        best = self._merit_of(self._at_nodes.figures()).argmin()
        before, after = times.take([best - 1, best + 1], mode="clip")
        between = np.geomspace(before, after, len(_ABOUT_THE_BEST))
        middle = between[self._merit_of(self._whole.at(between).figures()).argmin()]
        times = np.unique(np.clip(middle * np.exp(_ABOUT_THE_BEST), times[0], times[-1]))
        merits = self._merit_of(self._whole.at(times).figures())
        (low,) = (merits <= _VALLEY * merits.min()).nonzero()
        start, end = np.log(times.take([low[0] - 1, low[-1] + 1], mode="clip"))
        count = _FINE_NODES_IF_CHEAP if self._cheap else _FINE_NODES_IF_DEAR
        return np.exp(chebyshev_nodes(start - TIE, end + TIE, count))

    def _merit_of(self, by_case: Figures) -> Array:
        return self.ranked(self.weights @ by_case.cost_rate, self.at_confidence(by_case))

    def terrain(self, decision: Decision, others: Policies) -> Terrain:
        return self._terrain if decision == self._decision else super().terrain(decision, others)

    def lower_bound(self, policies: Policies) -> Array:
        """Gives no bound, since the rough trace prunes better."""
        return np.zeros(len(policies[self._decision]))

    def merit(self, policies: Policies) -> Array:
        return self.screened_merit(policies, math.inf)

    def screened_merit(
        self, policies: Policies, cutoff: float, *, roughly: bool = True, either_side: bool = False
    ) -> Array:
        times = policies[self._decision]
        on_line = np.ones(len(times), dtype=bool)
        for name, value in self._policy.items():
            on_line &= name == self._decision or policies[name] == value
        # A policy of which nothing is known may be as cheap or as dear as any.
        merit, at_best, at_worst = bounds = np.repeat([[0.0], [0.0], [WORST]], len(times), axis=1)
        settled = on_line & (times == NEVER)
        bounds[:, settled] = self._merit_of(self._never)
        if (fine := on_line & self._valley.spans(times)).any():
            merit[fine], settled[fine] = self._finely(times[fine])
            if either_side and not self._cheap:
                merit[fine] *= 1 + _WORST_IF_DEAR
            at_worst[settled] = merit[settled]
        if (rough := on_line & ~fine & self._whole.spans(times)).any():
            bounds[:, rough] = np.hstack(
                [self._roughly(times[rough][part]) for part in self.blocks(rough.sum())]
            )
        if (below := on_line & ~fine & (times < self._whole.times[0])).any():
            bounds[:2, below] = super().lower_bound(part_of(policies, below))

        cutoff, floor = (cutoff, cutoff) if either_side else (min(cutoff, at_worst.min()), 0)
        if (unsure := ~settled & (at_best <= cutoff) & (at_worst >= floor)).any():
            merit[unsure] = super().merit(part_of(policies, unsure))
        return np.asarray(merit)

    def _roughly(self, times: Array) -> Array:
        """The merits by the rough trace: as they seem, at best, and at worst."""
        estimate = self._whole.at(times)
        return np.array([self._merit_of(estimate.figures(shift)) for shift in (0, -1, 1)])

    def _finely(self, times: Array) -> tuple[Array, Mask]:
        """The merits by the fine trace, and which of them are as good as computed."""
        estimate = self._valley.at(times)
        cost, error = self.weights @ estimate.values[0], self.weights @ estimate.errors[0]
        least, most = (self.at_confidence(estimate.figures(shift)) for shift in (-1, 1))
        allowed = _SETTLED_IF_CHEAP if self._cheap else _SETTLED_IF_DEAR
        settled = (error <= allowed * cost) & (most - least <= _ON_THE_EDGE + _BEYOND_THE_EDGE * least)
        return self.ranked(cost, most), settled

    def own_optima(self, space: Space, tolerance: float) -> Array:
        """Reads each case's optimum off the rough trace, and searches for it only where the trace is too
        doubtful."""
        trace, each, merits_of = self._whole, np.arange(len(self.cases)), self._own_merits
        logs, place = np.log(trace.times), merits_of(self._at_nodes.figures()).argmin(axis=1)
        centre = logs[place]
        reach = np.abs(logs.take([place - 1, place + 1], mode="clip") - centre).max(axis=0)
        for _ in range(_ZOOMS):
            times = np.clip(np.exp(centre[:, None] + reach[:, None] * _ZOOM), trace.times[0], trace.times[-1])
            times = self._axis.beside(times)[0]
            merits = merits_of(trace.at_own(times))
            best = merits.argmin(axis=1)
            centre, reach = np.log(times[each, best]), reach / 4
        least = merits[each, best]

        # No safety factor here, since errors of both signs cancel in the mean over the cases.
        doubts = trace.last_terms[:, each, trace.gap_of(times[each, best])]
        errors = least * np.where((merits >= INFEASIBLE).any(axis=1), doubts.max(axis=0), doubts[0])
        errors = np.maximum(errors, least - self._floors_of_other_valleys())
        if self._axis.never:
            never = merits_of(self._never)[:, 0]
            errors, least = np.clip(never - (least - errors), 0, errors), np.minimum(least, never)
        optima = np.where(least < INFEASIBLE, least, np.nan)
        errors = np.where(least < INFEASIBLE, self.weights * errors, 0)
        if trace.times[0] > self._axis.low:
            errors[(place == 0) | (least >= INFEASIBLE)] = np.inf
        order = errors.argsort()
        for index in order[errors[order].cumsum() > tolerance / 2]:
            optima[index] = own_optimum(self.cases[index], space)
        return optima

    def _floors_of_other_valleys(self) -> Array:
        """For each case, how low it might go between nodes, away from its best one or among ripples."""
        merits = self._own_merits(self._at_nodes.figures())
        left, here, right = merits[:, :-2], merits[:, 1:-1], merits[:, 2:]
        rivals = (here <= np.minimum(left, right)) & (here > merits.min(axis=1, keepdims=True))
        # A parabola dips below its lowest node by an eighth of the second difference at most.
        floors = np.where(rivals, here - np.diff(self._at_nodes.values[0], 2) / 8, np.inf)
        unseen = self._at_nodes.errors[0] - _ROUGH_NOISE * self._at_nodes.values[0]
        among_ripples = np.where(self._ripples, (merits - unseen)[:, :-1], np.inf)
        return np.asarray(np.minimum(floors.min(axis=1), among_ripples.min(axis=1)))

    def _own_merits(self, by_case: Figures) -> Array:
        return self.ranked(by_case.cost_rate, self.cases[0].violation(by_case))
