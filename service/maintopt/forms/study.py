"""The whole form of a study, and the options that its answers amount to."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from difflib import get_close_matches
from typing import Any, NamedTuple, get_args

from maintopt.fitting.request import FamilyName
from maintopt.fitting.spelling import same_name, title_of
from maintopt.forms import labels
from maintopt.forms.earlier import Earlier
from maintopt.forms.fields import MOST_ROWS, Answers, Field, Form, nested
from maintopt.forms.files import FileFields, Look, TableFields
from maintopt.forms.labels import OPTIONS
from maintopt.forms.unlike import unlike_fields
from maintopt.notices import type_of
from maintopt.preview import Survey, guesses
from maintopt.studies.result import StudyGroup
from maintopt.units import listed


class Acceptance(NamedTuple):
    """A warning about one group, as it stood when it was accepted."""

    name: str | None
    failure_mode: str | None
    code: str
    assets: tuple[str, ...] = ()
    """Those that it named, if it names any."""

    @classmethod
    def of(cls, group: StudyGroup, code: str) -> "Acceptance":
        return cls(group.name, group.failure_mode, code, tuple(group.named.get(code, ())))

    @classmethod
    def all_in(cls, options: Mapping[str, Any]) -> list["Acceptance"]:
        return [
            cls(
                level.get("name") if level is not options else None,
                level.get("failure_mode"),
                code,
                tuple(assets),
            )
            for level in (options, *(options.get("groups") or ()))
            for code in level.get("accept") or ()
            for assets in [(level.get("accepted_assets") or {}).get(code, ())]
        ]


_COSTS = {
    "planned": ("Planned work", "A replacement, an overhaul, or mending a defect that was found."),
    "failure": ("A failure", "With its repair, and all that follows from it."),
    "inspection": ("An inspection or test", "If the records hold any."),
    "downtime": ("Downtime", "For each unit of time in which it is failed and nobody knows."),
}


class StudyForm(Form):
    """`offered` are the warnings that a run has given, and that the user may so have accepted."""

    def __init__(
        self,
        answers: Answers,
        looks: Mapping[str, Look],
        offered: Sequence[Acceptance],
        earlier: Earlier | None = None,
    ) -> None:
        super().__init__(answers, earlier)
        further = {table for name in looks for table in looks if table.startswith(f"{name}#")}
        self.files = [FileFields(self, name) for name in looks if name not in further]
        alike: dict[tuple[str, ...], dict[str, Survey]] = defaultdict(dict)
        for file in self.files:
            for name in file.tables:
                file.show(name, look := looks[name])
                if look.survey:
                    alike[tuple(column.header for column in look.survey.columns)][name] = look.survey
        ids = guesses.ids_in_orders((look.survey, {}) for look in looks.values() if look.survey)
        self.tables = [TableFields(self, surveys, ids) for surveys in alike.values()]
        self.tables.sort(key=lambda table: table.kind == "assets")
        self._ask_about_records()
        self._ask_about_gone_assets()
        self._ask_what_to_leave_out()
        self.unlike = unlike_fields(self, self.tables)
        self.name = self.text("name", "Name of the study", "name")
        self.name.require("Give it a name, such as North pumps.")
        self.currency = self.text("currency", "Currency", "currency", "Such as EUR.")
        self.terms = _TermFields(self, "terms", "", hints=True)
        self._ask_for_more()
        self._ask_about_groups()
        self._ask_to_accept(offered)

    @property
    def is_sound(self) -> bool:
        return super().is_sound and bool(self.tables) and not any(file.error for file in self.files)

    def has_column(self, field: str) -> bool:
        return any(field in table.headers for table in self.tables)

    def options(self) -> dict[str, Any]:
        """As the upload of a study takes them."""
        options = self.terms.options([self.name, self.currency, *self.records, *self.unlike, *self.more])
        tables = {name: table for table in self.tables for name in table.names}
        by_file = {
            name: file.options_of(name) | tables[name].options(name)
            for file in self.files
            for name in file.tables
        }
        first, *others = by_file.values()
        # Where no file is named, tomorrow's export may be called anything.
        options["records"] |= first if all(other == first for other in others) else {"files": by_file}
        for name, rows in (("assets", self._gone), ("leave_out", self._left_out)):
            entries = [nested(row, f"records.{name}.{at}.") for at, row in enumerate(rows)]
            entries += _past_the_rows(self.earlier.records.get(name)) if self.has_history else []
            if entries:
                options["records"][name] = entries
        groups = [terms.options(names) for names, terms in self._groups]
        groups += _past_the_rows(self.earlier.options.get("groups"))
        self.earlier.add_carried(options := options | {"groups": groups})
        for name, mode, code, assets in self.accepted.value or ():
            whose = {key: value for key, value in (("name", name), ("failure_mode", mode)) if value}
            entry = next((group for group in groups if _whose(group) == _whose(whose)), None)
            if whose and entry is None:
                groups.append(entry := whose)
            level = entry or options
            level["accept"] = list(dict.fromkeys([*level.get("accept", ()), code]))
            if assets:
                named = level.setdefault("accepted_assets", {})
                named[code] = sorted({*named.get(code, ()), *assets})
        return {name: value for name, value in options.items() if name != "groups" or groups}

    def values_seen(self) -> dict[str, list[str]]:
        return {header: values for table in self.tables for header, values in table.values_seen().items()}

    def _ask_about_records(self) -> None:
        def ask(add: Callable[..., Field], option: str, **more: Any) -> Field:
            return add(option, OPTIONS[option], path=f"records.{option}", **more)

        has_meter = self.has_column("meter")
        guess = guesses.time_unit((table.kind, table.headers) for table in self.tables)
        hint = "Of the ages, and of the times that you type below."
        hint += " To go by the meter, choose its unit." * has_meter
        unit = ask(self.select, "time_unit", choices={None: "Choose…"} | labels.UNITS, hint=hint, guess=guess)
        unit.require("Choose the unit.")
        self.records = [unit]
        self.has_history = any(table.kind == "events" for table in self.tables)
        if self.has_history:
            hint = "A failure so soon after the last is the same breakdown."
            self.records += [
                ask(self.day, "observed_from", hint="Only if earlier ones are missing."),
                ask(self.day, "observed_until", hint="The day of the export. If blank, their last date."),
                ask(self.number, "same_failure_within", hint=hint),
                ask(self.select, "merge_same_day", choices=labels.SAME_DAY),
            ]
        if has_meter:
            choices = {None: "Not known", True: "Every asset was new"}
            self.records.append(ask(self.select, "new_at_zero", choices=choices))

    def _ask_about_gone_assets(self) -> None:
        self.gone: list[list[Field]] = []
        self._gone: list[list[Field]] = []
        known = self._values_of("asset_id")
        knows_all = all(table.values_of("asset_id") is not None for table in self.tables)
        before = self.earlier.records.get("assets") or ()
        for row in self.rows("gone", 5, len(before)) if self.has_history else ():
            path = f"records.assets.{len(self._gone)}"
            asset = self.text(f"{row}.asset_id", "Asset", f"{path}.asset_id")
            asset.suggestions = known
            fields = [asset, day := self.day(f"{row}.removed_on", "Gone since", f"{path}.removed_on")]
            if self.has_column("site"):
                fields.append(self.text(f"{row}.site", "Site", f"{path}.site"))
            self.gone.append(fields)
            if self._in_use(fields, path):
                self._gone.append(fields)
                asset.require("Name the asset.")
                if any(each.get("asset_id") == asset.text for each in before):
                    continue  # It may have other terms, or have left a rolling export since.
                day.require("Give the day on which it left service.")
                if knows_all and asset.value not in known:
                    near = get_close_matches(asset.text, known, 1)
                    asset.refuse("The files have no such asset." + "".join(f" Is it {n}?" for n in near))

    def _ask_what_to_leave_out(self) -> None:
        self.left_out: list[list[Field]] = []
        self._left_out: list[list[Field]] = []
        before = len(self.earlier.records.get("leave_out") or ())
        for row in self.rows("leave_out", 3, before) if self.has_history else ():
            path = f"records.leave_out.{len(self._left_out)}"
            asset = self.text(f"{row}.asset_id", "Events of the asset", f"{path}.asset_id")
            asset.suggestions = self._values_of("asset_id")
            day = self.day(f"{row}.date", "That are dated", f"{path}.date")
            self.left_out.append(fields := [asset, day])
            if self._in_use(fields, path):
                self._left_out.append(fields)
                asset.require("Name the asset.")
                day.require("Give the date as the records have it.")

    def _ask_for_more(self) -> None:
        models = {None: "As the records suggest"} | labels.MODELS
        families = {name: name.capitalize() for name in get_args(FamilyName)}
        self.more = [
            self.select("type", "Kind of plan", models, "type"),
            self.percent("confidence", "Sure of the target, in %", "confidence", "If blank, 90."),
            self.percent(
                "detection",
                OPTIONS["model.detection_probability"],
                "model.detection_probability",
                "If blank, 100.",
            ),
            self.number(
                "shape.low",
                "Weibull shape, at least",
                "records.prior.shape.low",
                "What you are 90% sure of: 1 is random failure, and 2 to 4 is wear.",
            ),
            self.number("shape.high", "Weibull shape, at most", "records.prior.shape.high"),
            self.number(
                "scale.low",
                "Characteristic life, at least",
                "records.prior.scale.low",
                "The age by which 63% have failed.",
            ),
            self.number("scale.high", "Characteristic life, at most", "records.prior.scale.high"),
            self.ticks(
                "families",
                "Try only these curves",
                families,
                "records.families",
                before=self.earlier.take("records.families") or (),
            ),
        ]

    def _ask_about_groups(self) -> None:
        self.groups: list[tuple[list[Field], _TermFields]] = []
        self._groups: list[tuple[list[Field], _TermFields]] = []
        for row in self.rows("group", 1, len(self.earlier.options.get("groups") or ())):
            path = f"groups.{len(self._groups)}"
            name = self.text(f"{row}.name", "Group", f"{path}.name")
            mode = self.text(f"{row}.failure_mode", "Failure mode", f"{path}.failure_mode")
            name.suggestions, mode.suggestions = self._values_of("group"), self._values_of("failure_mode")
            mode.suggestions += [
                title.value for table in self.tables for title, _ in table.modes if title.value
            ]
            terms = _TermFields(self, row, f"{path}.", hints=False)
            self.groups.append(([name, mode], terms))
            if self._in_use([name, mode, *terms.fields], path):
                self._groups.append(self.groups[-1])
                if not mode.value:
                    name.require("Name a group, a failure mode, or both.")

    def _ask_to_accept(self, offered: Sequence[Acceptance]) -> None:
        before = Acceptance.all_in(self.earlier.options)
        offered = list(dict.fromkeys([*offered, *before]))
        choices = {
            each: f"{title_of(each.name, each.failure_mode) or 'All groups'}: {type_of(each.code).title}"
            + f" ({listed(each.assets, 5)})" * bool(each.assets)
            for each in offered
        }
        self.accepted = self.ticks(
            "accept", "Warnings that you have looked into, and accept", choices, before=before
        )
        # A group may have gone from the records since its warning was accepted.
        self.accepted.paths = [f"groups.{len(self._groups) + place}" for place in range(len(offered))]

    def _in_use(self, row: list[Field], path: str) -> bool:
        """A blank row is in no option, and the next row takes its `path`. So no fault can be about it, and
        what the earlier study said there is not carried over."""
        if not (used := any(field.typed for field in row)):
            self.earlier.remove(path)
            for field in row:
                field.paths = ()
        return used

    def _values_of(self, field: str) -> list[str]:
        return sorted({value for table in self.tables for value in table.values_of(field) or ()})


class _TermFields:
    """The costs, today's policy and the target: of the whole study, or of some of its groups."""

    def __init__(self, form: StudyForm, prefix: str, path: str, *, hints: bool) -> None:
        self.path = path

        def number(option: str, hint: str = "", label: str = "") -> Field:
            return form.number(f"{prefix}.{option}", label or OPTIONS[option], path + option, hint * hints)

        self.costs = [number(f"costs.{name}", hint, label) for name, (label, hint) in _COSTS.items()]
        self.today = [
            number("current_policy.interval", "In the unit of time: in days, a quarter is 91."),
            number("current_policy.replacement_age", "In the unit of time."),
            form.ticks(
                f"{prefix}.unplanned",
                "Or today",
                {True: "Nothing is scheduled"},
                f"{path}current_policy",
                before=[True] * (form.earlier.take(f"{path}current_policy") == {}),
            ),
        ]
        step = None
        if form.earlier.has(f"{path}max_step"):
            step = labels.NO_LIMIT if (given := form.earlier.take(f"{path}max_step")) is None else given
        own_step = {step: f"By {step:.0%} at a time"} if isinstance(step, int | float) else {}
        self.step = form.select(
            f"{prefix}.max_step",
            OPTIONS["max_step"],
            {None: "As above" if path else "By 20% at a time: the usual step"} | own_step | labels.STEPS,
            f"{path}max_step",
            "Your plan keeps the records from showing greater ages. So go a little further, watch, and go on."
            * hints,
            before=step,
        )
        self.target = [
            form.percent(
                f"{prefix}.availability", OPTIONS["min_availability"], f"{path}constraints.min_availability"
            ),
            form.reciprocal(
                f"{prefix}.constraints.max_failure_rate",
                OPTIONS["max_failure_rate"],
                f"{path}constraints.max_failure_rate",
                "In the unit of time." * hints,
            ),
            number("search.interval.max", "If a law or a code says so."),
        ]
        self.wear = []
        if form.has_column("level"):
            noticed = {None: "As above" if path else "By default: at once"} | labels.FAILURES
            self.wear = [
                number("model.failure_level", "Such as the least thickness allowed."),
                number("model.new_level", "If blank, the usual first reading."),
                form.select(f"{prefix}.failure", "A failure is noticed", noticed, f"{path}model.failure"),
            ]
            self.today.insert(1, number("current_policy.threshold"))
        self.use = []
        if form.has_column("meter") or form.has_column("time"):
            hint = "Hours run, km or cycles, if that is the unit of time and no dated meter tells."
            self.use = [number("calendar.usage_per_day", hint)]
        self.fields = [*self.use, *self.wear, *self.costs, *self.today, self.step, *self.target]
        *times, self._unplanned = self.today
        if self._unplanned.value and any(field.typed for field in times):
            self._unplanned.refuse("Take the tick away, or the times beside it.")

    def options(self, beside: Sequence[Field]) -> dict[str, Any]:
        options = nested((each for each in (*beside, *self.fields) if each is not self._unplanned), self.path)
        if self.step.value == labels.NO_LIMIT:
            options["max_step"] = None
        return options | ({"current_policy": {}} if self._unplanned.value else {})


def _past_the_rows(earlier: Sequence[object] | None) -> list[dict[str, Any]]:
    """An empty entry for each earlier one that the form has no row for. `add_carried` fills them in."""
    return [{} for _ in (earlier or ())[MOST_ROWS:]]


def _whose(group: Mapping[str, Any]) -> tuple[str | None, str | None]:
    return same_name(group.get("name")), same_name(group.get("failure_mode"))
