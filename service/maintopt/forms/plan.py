"""A plan's options as questions. What has no field, such as a pin or a sheet's rows, is carried along."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from maintopt.forms.fields import Answers, Field, Form, as_typed, token
from maintopt.standing import KEY_NAMES

_HOURS = {
    "inspection": "Hours for an inspection",
    "planned": "Hours for planned work",
    "failure": "Hours for a failure",
}
_UNITS = {"week": "Weeks", "day": "Days", "month": "Months"}
_OTHERS = "All together"
"""The package of the tasks that no group or site puts into another."""
_TOGETHER = {
    None: "None, or as a sheet says",
    "all": "All of them",
    "group": "Those of a group",
    "site": "Those of a site",
}
_SPARES = {
    "lead_days": "Days to deliver a spare",
    "holding_per_year": "Cost of holding one for a year",
    "shortage_per_day": "Cost of waiting a day for one",
    "min_fill_rate": "Or the share to meet from the shelf, such as 0.95",
}
_MOST_GROUPS = 50
_OF_A_ROW = {"group", "trade", "hours", "max_days", "part"}
_ASKED = {"name", "select", "starts_on", "months", "catch_up_days", "unit", "preventive_budget_per_year"}


class AdvisedAsset(NamedTuple):
    """What names a recommendation in force, and what it can be chosen by."""

    asset_id: str
    site: str | None
    failure_mode: str | None
    group: str | None
    study: str | None


class PlanForm(Form):
    def __init__(self, answers: Answers, earlier: Mapping[str, Any], advised: Sequence[AdvisedAsset]) -> None:
        """`earlier` are the options of the plan to start from."""
        super().__init__(answers)
        self._earlier, self._advised = earlier, advised
        self._carried: list[dict[str, Any]] = list(earlier.get("tasks") or ())
        self.name = self._typed("text", "name", "Name of the plan", earlier, "Without one it is a what-if.")
        self.choose = [self._choice_of(name) for name in ("study", "site", "group")]
        unit = earlier.get("unit", "day" if earlier else "week")
        self.calendar = [
            self.select("unit", "Intervals in whole", _UNITS, "unit", before=unit),
            self.day("starts_on", "Starts on", "starts_on", "If blank, today."),
            self._typed("number", "months", "Months ahead", earlier, "If blank, 12."),
            self._typed("number", "catch_up_days", "Days to catch up", earlier, "If blank, 28."),
        ]
        self._ask_about_packages()
        self._ask_about_work()
        hint = "For inspections, planned work and visits."
        self.budget = self._typed("number", "preventive_budget_per_year", "Budget a year", earlier, hint)
        said = self._of_all("parts")
        self.spares = [
            self._typed("number", f"parts.0.{name}", label, said) for name, label in _SPARES.items()
        ]
        self.keeps = None
        if self._carried:
            label = f"The {len(self._carried):,} pins and rows of a sheet"
            self.keeps = self.select("keeps", label, {None: "Keep them", True: "Forget them"})

    def options(self) -> dict[str, Any]:
        """As `POST /v1/plans` takes them. Entries whose assets have gone are left out."""
        options = {name: value for name, value in self._earlier.items() if name not in _ASKED}
        options |= _said([self.name, *self.calendar, self.budget]) | {"select": _said(self.choose)}
        chosen = [
            each
            for each in self._advised
            if all(getattr(each, name) == value for name, value in options["select"].items())
        ]
        entries = [*self._entries(chosen), *(() if self.keeps and self.keeps.value else self._carried)]
        tasks = _matching(entries, chosen)
        dated = {
            name: value for name, value in self._of_all("packages").items() if name in ("every", "first_on")
        }
        packages = [dated | _said(self.visit), *self._in_use("packages", "package", tasks)]
        trades = [_said(row) for row in self.trades if row[0].value or row[1].value is not None]
        parts = [*filter(None, [_said(self.spares)]), *self._in_use("parts", "part", tasks)]
        return options | {"tasks": tasks, "packages": packages, "trades": trades, "parts": parts}

    def _of_all(self, listed: str) -> Mapping[str, Any]:
        """The earlier entry of this list that has no name, and so holds for all."""
        return next((entry for entry in self._earlier.get(listed) or () if not entry.get("name")), {})

    def _in_use(self, listed: str, field: str, tasks: Sequence[Mapping[str, Any]]) -> list[dict[str, Any]]:
        """The earlier entries of this list that some task names in its `field`."""
        used = {task.get(field) for task in tasks} - {None}
        return [entry for entry in self._earlier.get(listed) or () if entry.get("name") in used]

    def _typed(self, kind: str, name: str, label: str, said: Mapping[str, Any], hint: str = "") -> Field:
        """Until it is answered, it holds what the earlier options `said` under the last part of its name."""
        before = said.get(name.rpartition(".")[2])
        if before is not None and name not in self._answers:
            self._answers = {**self._answers, name: [as_typed(before)]}
        field: Field = getattr(self, kind)(name, label, name, hint)
        return field

    def _values(self, name: str) -> list[str]:
        return sorted({value for each in self._advised if (value := getattr(each, name))})

    def _choice_of(self, name: str) -> Field:
        before = (self._earlier.get("select") or {}).get(name)
        choices = {None: "All"} | {value: value for value in [*self._values(name), *filter(None, [before])]}
        return self.select(f"select.{name}", name.capitalize(), choices, f"select.{name}", before=before)

    def _take(self, keys: set[str], **fixed: object) -> dict[str, Any]:
        """The first earlier entry that has only these keys and these values. It is then no longer carried."""
        found = (
            e
            for e in self._carried
            if e.keys() <= keys and all(e.get(name) == value for name, value in fixed.items())
        )
        if entry := next(found, {}):
            self._carried.remove(entry)
        return entry

    def _ask_about_packages(self) -> None:
        before = "all" if self._take({"package"}, package=_OTHERS) else None
        for name in ("group", "site"):
            if own := [e for e in self._carried if e.keys() == {name, "package"} and e[name] == e["package"]]:
                before, self._carried = name, [entry for entry in self._carried if entry not in own]
                break
        self.together = self.select("together", "Which tasks go together", _TOGETHER, before=before)
        said, hint = self._of_all("packages"), "What its tasks share, such as travel."
        self.visit = [
            self._typed("number", "packages.0.visit_cost", "Cost of a visit", said, hint),
            self._typed("number", "packages.0.visit_hours", "Hours of a visit", said),
            self._typed("text", "packages.0.trade", "Crew that makes the visit", said),
        ]

    def _ask_about_work(self) -> None:
        self.usual = self._row("all", self._take(_OF_A_ROW, group=None))
        groups = self._values("group")[:_MOST_GROUPS]
        self.groups = [(name, self._row(token(name), self._take(_OF_A_ROW, group=name))) for name in groups]
        before = self._earlier.get("trades") or []
        self.trades = []
        for number, row in enumerate(self.rows("trades", 3, len(before))):
            said = before[number] if number < len(before) else {}
            name = self._typed("text", f"{row}.name", "Name of a crew", said)
            hours = self._typed("number", f"{row}.hours_per_week", "Its hours a week", said)
            self.trades.append([name, hours])

    def _row(self, key: str, said: Mapping[str, Any]) -> list[Field]:
        hours = said.get("hours") or {}
        return [
            self._typed("text", f"work.{key}.trade", "Crew", said),
            *(self._typed("number", f"work.{key}.{name}", label, hours) for name, label in _HOURS.items()),
            self._typed("number", f"work.{key}.max_days", "Longest interval, in days", said),
            self._typed("text", f"work.{key}.part", "Spare that it uses", said),
        ]

    def _entries(self, chosen: Sequence[AdvisedAsset]) -> Iterator[dict[str, Any]]:
        for group, row in [(None, self.usual), *self.groups]:
            said = _said(row)
            hours = {name: said.pop(name) for name in _HOURS if name in said}
            if said or hours:
                yield said | ({"hours": hours} if hours else {}) | ({"group": group} if group else {})
        if by := self.together.value:
            names = {getattr(each, by, None) for each in chosen}
            if None in names:
                yield {"package": _OTHERS}
            yield from ({by: name, "package": name} for name in sorted(filter(None, names)))


def _said(fields: Sequence[Field]) -> dict[str, Any]:
    return {field.name.rpartition(".")[2]: field.value for field in fields if field.value is not None}


def _matching(entries: list[dict[str, Any]], advised: Sequence[AdvisedAsset]) -> list[dict[str, Any]]:
    """The entries whose id, site, failure mode and group, as far as given, are those of some asset."""

    def folded(names: Sequence[str | None]) -> tuple[str, ...]:
        return tuple((name or "").casefold() for name in names)

    # A shape says which of the names an entry gives. Each asset is known by just those, for every shape.
    shapes = {tuple(bool(entry.get(name)) for name in AdvisedAsset._fields[:4]) for entry in entries}
    known = {
        folded([name if is_given else None for name, is_given in zip(each, shape, strict=False)])
        for shape in shapes
        for each in advised
    }
    return [
        entry for entry in entries if folded([entry.get(name) for name in AdvisedAsset._fields[:4]]) in known
    ]


def with_pin(options: Mapping[str, Any], pin: Mapping[str, Any]) -> dict[str, Any]:
    """A `pin` with no `every` takes the task's pin away."""
    tasks = [
        {name: value for name, value in entry.items() if name not in ("every", "reason")}
        if entry.get("every") and all(pin.get(name) in (None, entry.get(name)) for name in KEY_NAMES)
        else entry
        for entry in options.get("tasks") or ()
    ]
    tasks = [entry for entry in tasks if entry.keys() - set(KEY_NAMES)]
    return {**options, "tasks": [*tasks, *[pin] * ("every" in pin)]}


class PinForm(Form):
    def __init__(self, answers: Answers, unit: str, assets: Sequence[str]) -> None:
        super().__init__(answers)
        asset = self.text("asset_id", "Asset")
        asset.suggestions = assets
        self.text("site", "Its site", hint="If blank, all that have this id.")
        self.text("failure_mode", "Its failure mode", hint="If blank, all.")
        every = self.number("every", f"Every so many {unit}s", hint="If blank, the pin is taken away.")
        reason = self.text("reason", "Reason")
        if answers:
            asset.require("Name the asset.")
        if every.value is not None:
            reason.require("Say why, for whoever reads the plan next.")

    @property
    def pin(self) -> dict[str, Any] | None:
        return _said(self.fields) if self.is_sound else None
