"""Turns a life table into the lives of each group and failure mode."""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import compress

import numpy as np

from maintopt.fitting.likelihood.lives import Lives
from maintopt.fitting.records import Life
from maintopt.fitting.spelling import usual_spellings
from maintopt.numerics import Array

GroupName = tuple[str | None, str | None]
"""A group and a failure mode."""


def modes_of(lifetimes: list[Life]) -> Iterator[tuple[set[str], int]]:
    """For each group, its failure modes and its number of rows."""
    for rows in by_group(lifetimes).values():
        modes = {life.failure_mode for life in rows if life.status != "running"}
        yield {(mode or "").casefold() for mode in modes or {None}}, len(rows)


def tables(lifetimes: list[Life]) -> Iterator[tuple[GroupName, Lives, list[Life]]]:
    """A unit that runs does so for every mode, whatever its row calls it: "none", "censored".

    The lives come with the row of each.
    """
    spelt = usual_spellings(life.failure_mode for life in lifetimes if life.status != "running")
    for group, rows in by_group(lifetimes).items():
        lower, upper, entry, count = _columns(rows)
        modes = [spelt[life.failure_mode] for life in rows if life.status != "running"]
        numbers = {mode: number for number, mode in enumerate(dict.fromkeys(modes or [None]))}
        ended_by = np.full(len(rows), -1)
        ended_by[upper < math.inf] = [numbers[mode] for mode in modes]
        for mode, number in numbers.items():
            # One that was found failed of another mode, and never seen to work, says nothing of this one.
            kept = (count > 0) & ((ended_by == number) | (ended_by < 0) | (lower > entry))
            ends = np.where(ended_by == number, upper, math.inf)
            lives = Lives(lower[kept], ends[kept], entry[kept], count[kept])
            yield (group, mode), lives, list(compress(rows, kept.tolist()))


def by_group(lifetimes: list[Life]) -> dict[str | None, list[Life]]:
    groups, spelt = defaultdict(list), usual_spellings(life.group for life in lifetimes)
    for life in lifetimes:
        groups[spelt[life.group]].append(life)
    return groups


def _columns(rows: list[Life]) -> Array:
    table: list[float] = []
    for life in rows:
        status, time, entry = life.status, life.time, life.entry or 0.0
        lower = entry if status == "failed_before" else time
        table += lower, math.inf if status == "running" else life.upper or time, entry, life.count
    return np.fromiter(table, float, len(table)).reshape(-1, 4).T
