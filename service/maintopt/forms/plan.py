"""A plan's options as questions. What has no field, such as a pin or a sheet's rows, is carried along."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from maintopt.forms.fields import Answers, Field, Form, as_typed, token

_HOURS = {
    "inspection": "Hours for an inspection",
    "planned": "Hours for planned work",
    "failure": "Hours for a failure",
}
_UNITS = {"week": "Weeks", "day": "Days", "month": "Months"}
_TOGETHER = {None: "None, or as a sheet says", "group": "Those of a group", "site": "Those of a site"}
_SPARES = {
    "lead_days": "Days to deliver a spare",
    "holding_per_year": "Cost of holding one for a year",
    "shortage_per_day": "Cost of waiting a day for one",
    "min_fill_rate": "Or the share to meet from the shelf, such as 0.95",
}
_MOST_GROUPS = 50
_OF_A_ROW = {"group", "trade", "hours", "max_days", "part"}
_ASKED = {"name", "select", "starts_on", "months", "catch_up_days", "unit", "preventive_budget_per_year"}


class Advised(NamedTuple):
    """What names a recommendation in force, and what it can be chosen by."""

    asset_id: str
    site: str | None
    failure_mode: str | None
    group: str | None
    study: str | None


class PlanForm(Form):
    def __init__(self, answers: Answers, earlier: Mapping[str, Any], advised: Sequence[Advised]) -> None:
        """`earlier` are the options of the plan to start from."""
        super().__init__(answers)
        self._earlier, self._advised = earlier, advised
        self._carried: list[dict[str, Any]] = list(earlier.get("tasks") or ())
        self.name = self._typed(
            "text", "name", "Name of the plan", earlier.get("name"), "Without one it is a what-if."
        )
        self.choose = [
            self._choice_of(name, label)
            for name, label in (("study", "Study"), ("site", "Site"), ("group", "Group"))
        ]
        self.calendar = [
            self.select(
                "unit",
                "Intervals in whole",
                _UNITS,
                "unit",
                before=earlier.get("unit", "day" if earlier else "week"),
            ),
            self._typed("day", "starts_on", "Starts on", None, "If blank, today."),
            self._typed("number", "months", "Months ahead", earlier.get("months"), "If blank, 12."),
            self._typed(
                "number", "catch_up_days", "Days to catch up", earlier.get("catch_up_days"), "If blank, 28."
            ),
        ]
        self._ask_about_packages()
        self._ask_about_work()
        self.budget = self._typed(
            "number",
            "preventive_budget_per_year",
            "Budget a year",
            earlier.get("preventive_budget_per_year"),
            "For inspections, planned work and visits.",
        )
        parts = earlier.get("parts") or []
        of_all: Mapping[str, Any] = next((entry for entry in parts if not entry.get("name")), {})
        self.spares = [
            self._typed("number", f"parts.0.{name}", label, of_all.get(name))
            for name, label in _SPARES.items()
        ]
        self.keeps = (
            self.select(
                "keeps",
                f"The {len(self._carried):,} pins and rows of a sheet",
                {None: "Keep them", True: "Forget them"},
            )
            if self._carried
            else None
        )

    @property
    def is_sound(self) -> bool:
        return not any(field.error for field in self.fields)

    @property
    def _of_all_packages(self) -> Mapping[str, Any]:
        return next((entry for entry in self._earlier.get("packages") or () if not entry.get("name")), {})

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
        used = {entry.get("package") for entry in tasks}
        named = [entry for entry in self._earlier.get("packages") or () if entry.get("name") in used - {None}]
        packages = [
            {name: value for name, value in self._of_all_packages.items() if name in ("every", "first_on")}
            | _said(self.visit),
            *named,
        ]
        trades = [_said(row) for row in self.trades if row[0].value or row[1].value is not None]
        spares = {entry.get("part") for entry in tasks} - {None}
        parts = [
            *filter(None, [_said(self.spares)]),
            *(e for e in self._earlier.get("parts") or () if e.get("name") in spares),
        ]
        return options | {"tasks": tasks, "packages": packages, "trades": trades, "parts": parts}

    def _typed(self, kind: str, name: str, label: str, before: object, hint: str = "") -> Field:
        if before is not None and name not in self._answers:
            self._answers = {**self._answers, name: [as_typed(before)]}
        field: Field = getattr(self, kind)(name, label, name, hint)
        return field

    def _values(self, name: str) -> list[str]:
        return sorted({value for each in self._advised if (value := getattr(each, name))})

    def _choice_of(self, name: str, label: str) -> Field:
        before = (self._earlier.get("select") or {}).get(name)
        choices = {None: "All"} | {value: value for value in [*self._values(name), *filter(None, [before])]}
        return self.select(f"select.{name}", label, choices, f"select.{name}", before=before)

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
        before = None
        for name in ("group", "site"):
            own = [e for e in self._carried if e.keys() == {name, "package"} and e[name] == e["package"]]
            if own and not before:
                before, self._carried = name, [entry for entry in self._carried if entry not in own]
        self.together = self.select("together", "Which tasks go together", _TOGETHER, before=before)
        said = self._of_all_packages
        self.visit = [
            self._typed(
                "number",
                "packages.0.visit_cost",
                "Cost of a visit",
                said.get("visit_cost"),
                "What its tasks share, such as travel.",
            ),
            self._typed("number", "packages.0.visit_hours", "Hours of a visit", said.get("visit_hours")),
            self._typed("text", "packages.0.trade", "Crew that makes the visit", said.get("trade")),
        ]

    def _ask_about_work(self) -> None:
        self.usual = self._row("all", self._take(_OF_A_ROW, group=None))
        groups = self._values("group")[:_MOST_GROUPS]
        self.groups = [(name, self._row(token(name), self._take(_OF_A_ROW, group=name))) for name in groups]
        before = self._earlier.get("trades") or []
        self.trades = []
        for number, row in enumerate(self.rows("trades", 3, len(before))):
            said = before[number] if number < len(before) else {}
            self.trades.append(
                [
                    self._typed("text", f"{row}.name", "Name of a crew", said.get("name")),
                    self._typed(
                        "number", f"{row}.hours_per_week", "Its hours a week", said.get("hours_per_week")
                    ),
                ]
            )

    def _row(self, key: str, said: Mapping[str, Any]) -> list[Field]:
        hours = said.get("hours") or {}
        return [
            self._typed("text", f"work.{key}.trade", "Crew", said.get("trade")),
            *(
                self._typed("number", f"work.{key}.{name}", label, hours.get(name))
                for name, label in _HOURS.items()
            ),
            self._typed("number", f"work.{key}.max_days", "Longest interval, in days", said.get("max_days")),
            self._typed("text", f"work.{key}.part", "Spare that it uses", said.get("part")),
        ]

    def _entries(self, chosen: Sequence[Advised]) -> Iterator[dict[str, Any]]:
        for group, row in [(None, self.usual), *self.groups]:
            said = _said(row)
            hours = {name: said.pop(name) for name in _HOURS if name in said}
            if said or hours:
                yield said | ({"hours": hours} if hours else {}) | ({"group": group} if group else {})
        if by := self.together.value:
            yield from (
                {by: name, "package": name}
                for name in sorted({getattr(each, by) for each in chosen} - {None})
            )


def _said(fields: Sequence[Field]) -> dict[str, Any]:
    return {field.name.rpartition(".")[2]: field.value for field in fields if field.value is not None}


def _matching(entries: list[dict[str, Any]], advised: Sequence[Advised]) -> list[dict[str, Any]]:
    def folded(names: Sequence[str | None]) -> tuple[str, ...]:
        return tuple((name or "").casefold() for name in names)

    shapes = {tuple(bool(entry.get(name)) for name in Advised._fields[:4]) for entry in entries}
    known = {
        folded([name if is_given else None for name, is_given in zip(each, shape, strict=False)])
        for shape in shapes
        for each in advised
    }
    return [entry for entry in entries if folded([entry.get(name) for name in Advised._fields[:4]]) in known]


def with_pin(options: Mapping[str, Any], pin: Mapping[str, Any]) -> dict[str, Any]:
    """A `pin` with no `every` takes the task's pin away."""
    names = ("asset_id", "site", "failure_mode")
    tasks = [
        {name: value for name, value in entry.items() if name not in ("every", "reason")}
        if entry.get("every") and all(pin.get(name) in (None, entry.get(name)) for name in names)
        else entry
        for entry in options.get("tasks") or ()
    ]
    tasks = [entry for entry in tasks if entry.keys() - set(names)]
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
        return None if any(field.error for field in self.fields) else _said(self.fields)
