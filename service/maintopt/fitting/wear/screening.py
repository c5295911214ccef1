"""Which readings of wear count: the worst of each day, and none that cannot be true."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

import numpy as np

from maintopt.fitting.history.entries import NO_ROW, Entry, Logbook
from maintopt.fitting.history.readings import Series

_PAST_FAILURE, _BETTER_THAN_NEW = 0.5, 1.0
"""A reading is outlying if it lies beyond either end by this share of the way from new to failure."""


class KnownLevels(NamedTuple):
    """What a study's terms say of one asset. A fit on its own knows neither."""

    new: float | None = None
    failed: float | None = None


LevelsOf = Callable[[Logbook], KnownLevels]


class Screened(NamedTuple):
    lives: list[Series]
    """The lives, each with one reading for a day."""
    outlying: list[tuple[int, Entry]]
    """The readings that cannot be true, each with the place of its asset."""
    holes: dict[int, Entry]
    """By the asset's place: a last reading far beyond failure. It is not fitted, but may be a real hole."""
    reach: float | None
    """How far the most worn unit has got from new to failure, as a share."""


def screened(series: Sequence[Series], known: Sequence[KnownLevels]) -> Screened:
    """Keeps the worst credible reading of each day. `known` has the levels of each asset, by its place."""
    usual_first = float(np.median([life.levels[0] for life in series if life.readings] or [0]))
    drift = sum(np.sign(np.mean(each[-2:]) - np.mean(each[:2])) for life in series if (each := life.levels))
    lives, outlying, shares = [], [], []
    holes: dict[int, Entry] = {}
    for life in series:
        new, failed = known[life.asset]
        new = usual_first if new is None else new
        kept, direction = life.readings, math.copysign(1, drift if failed is None else failed - new)
        holes.pop(life.asset, None)  # It was in an earlier life.
        if failed is not None and failed != new:
            kept = []
            for entry in life.readings:
                worn = ((entry.level or 0) - new) / (failed - new)
                if -_BETTER_THAN_NEW <= worn <= 1 + _PAST_FAILURE:
                    kept.append(entry)
                    shares.append(worn)
                    continue
                outlying.append((life.asset, entry))
                if worn > 1 and entry.at == life.readings[-1].at:
                    holes[life.asset] = entry
        days = groupby(kept, lambda entry: entry.at)
        worst = [max(day, key=lambda entry: direction * (entry.level or 0)) for _, day in days]
        lives.append(replace(life, readings=worst))
    # If most readings are outlying, it is the known levels that are wrong.
    if 2 * len(outlying) > sum(len(life.readings) for life in series):
        return screened(series, [KnownLevels()] * len(known))
    return Screened(lives, outlying, holes, max(shares, default=None))


def with_steps(lives: Sequence[Series], known: Sequence[KnownLevels]) -> list[Series]:
    """The lives that show some wear. In a first survey, the level when new counts as a reading."""
    read = [life for life in lives if life.readings]
    if 2 * sum(len(life.readings) > 1 for life in read) < len(read):
        read = [_from_new(life, known[life.asset].new) for life in read]
    return [life for life in read if len(life.readings) > 1]


def _from_new(life: Series, new_level: float | None) -> Series:
    if new_level is None or life.born_at is None or life.born_at >= life.readings[0].at:
        return life
    return replace(
        life, readings=[Entry(NO_ROW, "reading", at=life.born_at, level=new_level), *life.readings]
    )
