"""The likelihood of the delay-time model: a defect arises unseen, and becomes a failure after a delay.

With g the density of the time to a defect, f and S the density and survival of the delay, a the age at the
last inspection passed and e the age at the end, a life contributes

    ∫ₐᵉ g(u) f(e-u) du                          if it failed,
    ∫ₐᵉ g(u) S(e-u) du                          if an inspection found the defect,
    ∫ₐᵉ g(u) S(e-u) du + P(no defect by e)      if it was cut off.
"""

import math
from dataclasses import dataclass
from enum import IntEnum
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from maintopt.fitting.likelihood.families import EXPONENTIAL, Family
from maintopt.fitting.likelihood.lives import HESSIAN, Lives
from maintopt.fitting.likelihood.maximum import Height, Surface
from maintopt.interrupt import checkpoint
from maintopt.numerics import Array

SHARPNESS = (0.15, 50.0)
_LEVELS = 7
_ROUGHNESS = 1e-5
_END_SHARE = 1e-9
_NODES_AT_ONCE = 16_384
_ONE_PEAK = 50
"""With this many failures and as many defects found, one starting point is enough to find the maximum."""


class Ending(IntEnum):
    FAILED = 0
    DEFECT_FOUND = 1
    CUT_OFF = 2


@dataclass(frozen=True)
class InspectedLives:
    """Lives that passed an inspection at the age `passed` (or 0), and ended at the age `end`."""

    passed: Array
    end: Array
    ending: NDArray[np.int_]

    @property
    def observations(self) -> int:
        return len(self.end)

    @property
    def failures(self) -> int:
        return int(np.sum(self.ending == Ending.FAILED))

    @property
    def defects_found(self) -> int:
        return int(np.sum(self.ending == Ending.DEFECT_FOUND))

    @property
    def evidence(self) -> tuple[int, int]:
        """The numbers of events that the time to a defect and the delay rest on. The delay shows only in
        the balance of the two endings, so the rarer one counts."""
        return self.failures + self.defects_found, min(self.failures, self.defects_found)

    def onsets(self) -> Lives:
        """What is known about the time to a defect without any model of the delay."""
        upper = np.where(self.ending == Ending.CUT_OFF, math.inf, self.end)
        return Lives(self.passed, upper, np.zeros_like(upper), np.ones_like(upper))

    def admits(self, family: Family) -> bool:
        """Without failures the best delay is infinite, and without defects found it is zero."""
        return self.evidence[1] > 0

    def surface(self, families: tuple[Family, ...]) -> Surface:
        return Surface.over(lambda p: self._height(families, p), families, float(self.end.max()), SHARPNESS)

    def starts(self, families: tuple[Family, ...], known: Array | None) -> list[Array]:
        """Where to climb from. `known` comes from the peaks of other families, if any have been found."""
        gaps, failed = self.end - self.passed, self.ending == Ending.FAILED
        ended = self.ending != Ending.CUT_OFF
        onset = math.log((self.passed + self.end).sum() / 2 / ended.sum())
        delay = math.log(gaps[ended].sum() / 2 / self.failures)
        usual = np.array([onset, 0, delay, 0])
        if self.evidence[1] >= _ONE_PEAK:
            return [usual if known is None else known]
        # Few lives can be best explained by a delay, or an onset, that hardly varies.
        starts, youngest = [usual], self.end[ended].min()
        if families[1] is not EXPONENTIAL:
            starts.append(np.array([onset, 0, math.log(0.9 * gaps[failed].min()), 2.5]))
        if families[0] is not EXPONENTIAL and self.passed.max() < 1.5 * youngest:
            starts.append(np.array([math.log(0.9 * youngest), 2.5, delay, 0]))
        return starts

    @cached_property
    def _distinct(self) -> list[tuple[Ending, Array]]:
        """For each ending, rows of gap, age passed and count. In order of gap, as lives share its terms."""
        tables = []
        for ending in Ending:
            spans = (self.end - self.passed + 1j * self.passed)[self.ending == ending]
            distinct, counts = np.unique(spans, return_counts=True)
            tables.append((ending, np.array([distinct.real, distinct.imag, counts])))
        return tables

    def _height(self, families: tuple[Family, ...], point: Array) -> Height:
        total = _Sum(families, point)
        # Sharp distributions need short steps, and blunt ones nodes that reach far into the ends.
        coarsest = max(math.floor(point[1::2].max() / math.log(2)) - 1, 0)
        reach = max(math.ceil(-4 * point[1::2].min()), 0)
        for ending, table in self._distinct:
            for level in range(coarsest, _LEVELS):
                if not table.size:
                    break
                rule = _rule(level, reach)
                size = max(_NODES_AT_ONCE // len(rule.log_nodes), 1)
                blocks = (table[:, i : i + size] for i in range(0, table.shape[1], size))
                table = np.hstack([total.add(block, ending, rule) for block in blocks])
        return Height(point, total.value, total.gradient, total.hessian)


class _Rule(NamedTuple):
    """Tanh-sinh quadrature on 0 to 1, in logarithms: nodes may lie nearer to an end than a float can."""

    log_nodes: Array
    log_weights: Array
    ripple: Array
    is_finest: bool


@cache
def _rule(level: int, reach: int) -> _Rule:
    step = 1 / (9 * 2**level)
    half = round((2.9 + level / 8 + reach / 2) / step)
    index = np.arange(-half, half + 1)
    log_nodes = -np.logaddexp(0, -np.pi * np.sinh(step * index))
    log_weights = np.log(step * np.pi * np.cosh(step * index)) + log_nodes + log_nodes[::-1]
    # A well-resolved integrand holds next to nothing of a wave that is almost as short as two steps. Unlike
    # a comparison with every second node, this test cannot pass because a peak lies just between two nodes.
    phase = 0.8 * np.pi * index
    return _Rule(log_nodes, log_weights, np.transpose([np.cos(phase), np.sin(phase)]), level == _LEVELS - 1)


class _Sum:
    """Adds up the lives' terms at one point."""

    def __init__(self, families: tuple[Family, ...], point: Array) -> None:
        self.onset, self.delay = families
        self.point = point
        self.value, self.gradient, self.hessian = 0.0, np.zeros(4), np.zeros((4, 4))

    def add(self, table: Array, ending: Ending, rule: _Rule) -> Array:
        """Add the lives whose integral is accurate by this rule, and give back the others."""
        checkpoint()
        gaps, passed, counts = table
        onset, delay = self._integrand(gaps, passed, ending, rule)
        terms = onset[0] + delay[0]
        sound = np.zeros((6, len(gaps)))
        sound[0] = -math.inf
        if ending is Ending.CUT_OFF:
            sound = self.onset.log_survival(np.log(passed + gaps), self.point[:2])

        # Each node's share of its life's likelihood. The derivatives are averages with these shares.
        top = np.maximum(terms.max(axis=1), sound[0])
        shares, sound_share = np.exp(np.maximum(terms - top[:, None], -600)), np.exp(sound[0] - top)
        likelihood = shares.sum(axis=1) + sound_share
        rough = np.hypot(*(shares @ rule.ripple).T) > _ROUGHNESS * likelihood
        rough |= shares[:, 0] + shares[:, -1] > _END_SHARE * likelihood
        rough &= (top > -1e4) & (not rule.is_finest)  # a hopeless point needs no accuracy
        if not rough.all():
            counts = np.where(rough, 0, counts)
            self.value += float(counts @ (top + np.log(likelihood)))
            shares *= (counts / likelihood)[:, None]
            self._add_derivatives(onset, delay, shares, sound, sound_share * counts / likelihood, counts)
        return table[:, rough]

    def _integrand(self, gaps: Array, passed: Array, ending: Ending, rule: _Rule) -> tuple[Array, Array]:
        """The jets of its two factors, by life and node. The second holds the weights."""
        distinct, index = np.unique(gaps, return_inverse=True)
        log_gaps = np.log(np.where(distinct > 0, distinct, 1))[:, None]
        log_delays = log_gaps + rule.log_nodes
        if ending is Ending.FAILED:
            delay = self.delay.log_density(log_delays, self.point[2:])
            delay[0] -= log_delays
        else:
            delay = self.delay.log_survival(log_delays, self.point[2:])
        delay[0] += log_gaps + rule.log_weights
        delay[0, distinct == 0] = -math.inf

        log_onsets = np.log(passed[:, None] + gaps[:, None] * np.exp(rule.log_nodes[::-1]))
        new = passed == 0
        log_onsets[new] = log_gaps[index[new]] + rule.log_nodes[::-1]
        onset = self.onset.log_density(log_onsets, self.point[:2])
        onset[0] -= log_onsets
        return onset, delay.take(index, axis=1)

    def _add_derivatives(
        self, onset: Array, delay: Array, weights: Array, sound: Array, sound_weights: Array, counts: Array
    ) -> None:
        """The Hessian of the log of a sum is the mean Hessian of the terms' logs plus the covariance of their
        gradients."""
        scores = np.concatenate([onset[1:3], delay[1:3]])
        weighted = scores * weights
        by_life = weighted @ np.ones(weights.shape[1])
        by_life[:2] += sound[1:3] * sound_weights
        self.gradient += by_life.sum(axis=1)
        self.hessian += weighted.reshape(4, -1) @ scores.reshape(4, -1).T
        self.hessian -= by_life / np.maximum(counts, 1) @ by_life.T
        self.hessian[:2, :2] += (sound[1:3] * sound_weights) @ sound[1:3].T
        onset_bends = onset[3:].reshape(3, -1) @ weights.ravel() + sound[3:] @ sound_weights
        self.hessian[:2, :2] += onset_bends[HESSIAN - 3]
        self.hessian[2:, 2:] += (delay[3:].reshape(3, -1) @ weights.ravel())[HESSIAN - 3]
