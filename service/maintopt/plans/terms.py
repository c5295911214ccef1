"""Lays a plan's entries over each task, package and trade, and refuses at once what could not work."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date
from typing import Any, NamedTuple

from maintopt import periods
from maintopt.advice.evidence import Hours
from maintopt.advice.scenario import Allowed
from maintopt.fitting.spelling import same_name
from maintopt.plans.request import (
    MOST_PACKAGES,
    MOST_PARTS,
    MOST_TRADES,
    PackageTerms,
    PartTerms,
    TaskTerms,
    TradeTerms,
)
from maintopt.plans.subjects import PlanInput, Subject
from maintopt.schema import MOST_ERRORS, suggestion
from maintopt.units import currency_code, listed
from maintopt.validation import FieldError, InvalidInputError

_MATCHED = ("site", "group", "failure_mode")
_HOURS = tuple(Hours.model_fields)
_Entries = Sequence[PackageTerms | TradeTerms | PartTerms]


class TermsOfTask(NamedTuple):
    """The terms that hold for one task. The last three are the hours that each kind of work takes."""

    package: str | None = None
    trade: str | None = None
    part: str | None = None
    max_days: float | None = None
    every: int | None = None
    reason: str | None = None
    inspection: float = 0
    planned: float = 0
    failure: float = 0

    @property
    def hours(self) -> tuple[float, float, float]:
        return self.inspection, self.planned, self.failure


class Visits(NamedTuple):
    """The terms of one package."""

    name: str
    visit_cost: float = 0
    visit_hours: float = 0
    trade: str | None = None
    every: Allowed | None = None
    first_on: date | None = None


class PlanTerms:
    """The terms of every task, package, trade and part. Raises `InvalidInputError` if some are at fault."""

    def __init__(self, given: PlanInput) -> None:
        self._given, options = given, given.options
        self._entries = options.tasks or []
        self._said = list(map(_said_by, self._entries))
        self._used: set[int] = set()
        self._by_asset: dict[str | None, list[int]] = defaultdict(list)
        for place, entry in enumerate(self._entries):
            self._by_asset[entry.asset_id].append(place)
        self._wide: dict[tuple[str | None, ...], list[int]] = {}
        self.tasks = list(map(self._of, given.subjects))
        self._refuse_unused()
        packages = _laid_over("packages", options.packages, [t.package for t in self.tasks], MOST_PACKAGES)
        self.packages = {name: Visits(name, **said) for name, said in packages.items()}
        trades = [each.trade for each in self.tasks] + [each.trade for each in self.packages.values()]
        said = _laid_over("trades", options.trades, trades, MOST_TRADES)
        self.limits: dict[str, float | None] = {name: own.get("hours_per_week") for name, own in said.items()}
        """The limit of each trade, in hours a week."""
        self.parts, self.currency = self._parts(), self._currency()

    def group_of(self, subject: Subject) -> str | None:
        group: str | None = self._evidence_of(subject).get("group")
        return group

    def _evidence_of(self, subject: Subject) -> dict[str, Any]:
        return self._given.questions[subject.question].get("evidence") or {}

    def _of(self, subject: Subject) -> TermsOfTask:
        names = tuple(map(same_name, (subject.site, self.group_of(subject), subject.failure_mode)))
        if names not in self._wide:
            self._wide[names] = self._matching(self._by_asset.get(None, ()), names)
        places = [*self._wide[names], *self._matching(self._by_asset.get(subject.asset_id, ()), names)]
        recorded = self._evidence_of(subject).get("hours") or {}
        said = {name: hours for name, hours in recorded.items() if hours}
        for place in places:
            said |= self._said[place]
        terms, unit = TermsOfTask(**said), self._given.options.unit
        if terms.max_days and (terms.every or 1) > periods.within(terms.max_days, unit):
            field = "every" if terms.every else "max_days"
            place = next(place for place in reversed(places) if field in self._said[place])
            what = f"{terms.every:,} {unit}s" if terms.every else f"One {unit}"
            message = f"{what} would pass the {terms.max_days:g} days that {subject.name} allows at most."
            raise InvalidInputError.about(f"tasks.{place}.{field}", message)
        return terms

    def _matching(self, places: Iterable[int], names: tuple[str | None, ...]) -> list[int]:
        def matches(entry: TaskTerms) -> bool:
            pairs = zip(_MATCHED, names, strict=True)
            return all(same_name(getattr(entry, field)) in (None, name) for field, name in pairs)

        found = [place for place in places if matches(self._entries[place])]
        self._used.update(found)
        return found

    def _refuse_unused(self) -> None:
        faults = [
            FieldError(field=f"tasks.{place}", message=_matches_none(self._entries[place]))
            for place in sorted(set(range(len(self._entries))) - self._used)[:MOST_ERRORS]
        ]
        if faults and self.tasks:
            raise InvalidInputError(faults)

    def _parts(self) -> dict[str, PartTerms]:
        """A part that no entry speaks of gets no stock, but its need is still given."""
        entries = self._given.options.parts or []
        said = _laid_over("parts", entries, [task.part for task in self.tasks], MOST_PARTS)
        parts = {name: PartTerms(name=name, **own) for name, own in said.items()}
        last_entry = {entry.name: place for place, entry in enumerate(entries)}
        for name, part in parts.items():
            place = last_entry.get(name, last_entry.get(None))
            if place is None:
                continue
            if part.lead_days is None:
                raise InvalidInputError.about(f"parts.{place}.lead_days", f"Give the lead time of {name!r}.")
            if not (part.min_fill_rate or (part.shortage_per_day and part.holding_per_year)):
                remedy = "a min_fill_rate, or a shortage_per_day and a holding_per_year above 0"
                raise InvalidInputError.about(f"parts.{place}", f"Give {name!r} {remedy}.")
        return parts

    def _currency(self) -> str | None:
        named = {currency_code(question.get("currency")) for question in self._given.questions} - {None}
        if len(named) > 1:
            field = "select" if self._given.subjects[0].advice else "scenarios"
            codes = listed(sorted(map(str, named)))
            raise InvalidInputError.about(
                field, f"The tasks have several currencies: {codes}. Plan each apart."
            )
        return next(iter(named), None)


def _said_by(entry: TaskTerms) -> dict[str, Any]:
    said = {
        name: getattr(entry.hours if name in _HOURS else entry, name, None) for name in TermsOfTask._fields
    }
    return {name: value for name, value in said.items() if value is not None}


def _matches_none(entry: TaskTerms) -> str:
    asked = (f"{field} {value!r}" for field in ("asset_id", *_MATCHED) if (value := getattr(entry, field)))
    return f"No task has the {' and the '.join(asked)}."


def _laid_over(field: str, entries: _Entries | None, used: list[str | None], most: int) -> dict[str, Any]:
    """For each name that is `used`: the fields of the default entry, with its own entries laid over them."""
    names = list(dict.fromkeys(filter(None, used)))
    if len(names) > most:
        raise InvalidInputError.about(
            "tasks", f"They name {len(names):,} {field}, and a plan takes {most:,}."
        )
    said: dict[str | None, dict[str, Any]] = {name: {} for name in (None, *names)}
    for place, entry in enumerate(entries or ()):
        if entry.name not in said:  # A limit on a misspelt name would bind nothing.
            hint = suggestion(entry.name or "", names[:100]) if names else ""
            raise InvalidInputError.about(f"{field}.{place}.name", f"No task has this name. {hint}".rstrip())
        said[entry.name] |= {name: value for name, value in entry if value is not None and name != "name"}
    return {name: said[None] | said[name] for name in names}
