"""What a fit knows of each asset: all of a scenario but the costs, which only the user can give."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from pydantic import BaseModel

from maintopt.advice.evidence import Evidence, Hours
from maintopt.advice.scenario import Calendar, Condition
from maintopt.asset_risk import AssetRisk
from maintopt.assets.choice import DELAY
from maintopt.fitting.portions import Outline
from maintopt.fitting.result import (
    AsRepaired,
    Asset,
    FitResult,
    GroupFit,
    PlausibleCase,
    SpeedingWear,
    WearWithSpeedUp,
)
from maintopt.fitting.risk.result import RiskClass
from maintopt.fitting.spelling import title_of
from maintopt.fitting.tables import GroupName
from maintopt.lifetimes import Weibull
from maintopt.models import MODELS
from maintopt.notices import notice, type_of
from maintopt.notices.files import OF_ALL_RECORDS
from maintopt.schema import Notice


class AssetName(NamedTuple):
    """What names a recommendation."""

    asset_id: str | None
    site: str | None
    failure_mode: str | None


class AssetNames:
    """An asset that is in several groups has a recommendation for each, named by the group's title."""

    def __init__(self, groups: Iterable[Outline]) -> None:
        self._groups_of = Counter(
            (a.asset_id, a.site, group.name[1]) for group in groups for a in group.assets
        )

    def of(self, asset: Asset, group: GroupName) -> AssetName:
        is_shared = self._groups_of[asset.asset_id, asset.site, group[1]] > 1
        return AssetName(asset.asset_id, asset.site, (title_of(*group) or None) if is_shared else group[1])


class GroupModel(NamedTuple):
    """What one type of model takes from a group's fit. All the group's assets share it."""

    type: str
    laws: Mapping[str, BaseModel]
    """By their paths in the model. Empty if the group's records do not suit the model."""
    cases: Sequence[PlausibleCase]
    """The group's own list, and no copy. Empty if the laws are taken as exact."""
    evidence: Evidence
    warnings: list[Notice]
    """Those of the group's warnings that hold for these laws, in the fit's own words."""
    classes: Sequence[RiskClass] = ()
    """Where its assets differ. The laws and cases are then those of the reference asset."""

    def of_class(self, number: int) -> "GroupModel":
        """With the laws and cases of one of its `classes`, counted from 1. 0 is the group's own."""
        if not number:
            return self
        own, life = self.classes[number - 1], self.laws["lifetime"]
        cases = [
            case.model_copy(update={"values": {"lifetime": _with_scale(case.values["lifetime"], scale)}})
            for case, scale in zip(self.cases, own.scales, strict=False)
        ]
        return self._replace(laws={"lifetime": _with_scale(life, own.scale)}, cases=cases, classes=())

    def laws_as_json(self) -> dict[str, Any]:
        return {path: law.model_dump(mode="json") for path, law in self.laws.items()}

    def cases_as_json(self) -> list[dict[str, Any]]:
        kept: dict[str, Any] = {"weight": True, "values": set(self.laws)}
        return [case.model_dump(mode="json", include=kept) for case in self.cases]

    def of_asset(self, name: AssetName, asset: Asset | None, *, knows_new_level: bool) -> "AssetModel":
        """`asset` is None for a life table, whose group stands for all its units."""
        if asset is None:
            return AssetModel(name, self, Calendar(), None)
        calendar = Calendar(
            usage_per_day=asset.usage_per_day or None,
            last_inspected_on=asset.last_inspected_on,
            last_renewed_on=asset.last_renewed_on,
            age=asset.present_age if self.type == "periodic_replacement" else None,
        )
        is_read = self.type == "measured_wear"
        condition = _condition(asset, knows_new_level) if is_read else None
        risk_class = 0
        if self.classes and asset.relative_risk is not None:
            risk_class = 1 + bisect_left(self.classes, asset.relative_risk, key=lambda each: each.up_to)
        return AssetModel(name, self, calendar, condition, tuple(asset.warnings), asset.risk, risk_class)


class AssetModel(NamedTuple):
    """One asset and failure mode: its group's type, laws, cases and evidence, and its own dates."""

    name: AssetName
    group: GroupModel
    calendar: Calendar
    condition: Condition | None
    """Its last reading of wear."""
    warnings: tuple[str, ...] = ()
    """The codes that its evidence has beyond the group's."""
    risk: AssetRisk | None = None
    risk_class: int = 0
    """The number of its class of risk, as `GroupModel.of_class` takes it."""


def _with_scale(weibull: BaseModel, scale: float) -> BaseModel:
    """A new object, since a law keeps what it has computed."""
    return Weibull(**weibull.model_dump() | {"scale": scale})


def is_history(fit: FitResult) -> bool:
    return fit.read.ages_from != "lifetimes" if fit.read else fit.observed_until is not None


def _speeding_wear(group: GroupFit) -> SpeedingWear | None:
    """Wear that slows down may only be running in. So that is not believed far beyond the readings."""
    wear = group.speeding_wear
    is_far = any(each.code == "extrapolated" for each in group.warnings)
    return None if wear and wear.speed_up < 0 and is_far else wear


def group_model(
    model_type: str,
    group: GroupFit,
    fit: FitResult,
    fit_id: str | None,
    *,
    uncertain: bool,
    has_target: bool = True,
) -> GroupModel:
    """`fit` need not hold its groups. Without `uncertain` the best estimate is taken as exact."""
    found = group.risk_classes
    classes = (found.cautious if has_target else found.typical) if found else []
    cases = (group.competing or _speeding_wear(group) or group).plausible if uncertain else []
    # Released clients cannot read two causes in a scenario's model, so those appear only in its cases.
    central = group.plausible[0].values if cases and group.plausible else {}
    laws = _estimates(group) or central
    notices = list(filter(None, [group.error, *group.warnings]))
    codes = [each.code for each in notices]
    basis: GroupFit | AsRepaired = group
    if model_type == "periodic_replacement" and is_history(fit):
        # Without repairs on record, the cases and the estimate take every failure to make the asset new.
        cases = cases if group.repairs else []
        laws = central if cases else {}
        if repaired := group.as_repaired:
            basis, laws = repaired, {"lifetime": repaired.distribution}
            if not (cases and group.competing):  # With the group's two causes, its own warnings hold.
                codes = repaired.warnings
        if group.risk and not group.repairs:
            finding = f"{model_type} tells assets apart only if their failures are called repair."
            notices, classes = [*notices, notice("factors_passed_over", finding)], []
            codes = [*codes, "factors_passed_over"]
    elif group.repairs and model_type not in ("periodic_replacement", "measured_wear"):
        laws = {}
    # The fit gives one delay, which is of no use to a model that needs two stages.
    paths = {*MODELS[model_type].model_fields, *([DELAY] if model_type == "delay_time" else [])}
    of_the_records = [each.code for each in fit.warnings if each.code in OF_ALL_RECORDS]
    shared = [code for code in codes if not type_of(code).is_about_some_assets]
    hours = {name: work.hours for name, work in group.recorded or () if work and work.hours}
    evidence = Evidence(
        fit_id=fit_id,
        group=group.name,
        observations=basis.observations,
        failures=basis.failures,
        warnings=list(dict.fromkeys([*shared, *of_the_records])),
        reading_error=group.reading_error,
        hours=Hours(**hours) if hours else None,
        assets_differ=bool(cases and classes and group.risk and group.risk.spread) or None,
        seen_up_to=basis.seen_up_to,
        plan_on_record=basis.plan_on_record,
    )
    return GroupModel(
        type=model_type,
        laws={path: law for path, law in laws.items() if path in paths},
        cases=cases,
        evidence=evidence,
        warnings=[each for each in notices if each.code in codes],
        classes=classes if laws and "lifetime" in paths else (),
    )


def _estimates(group: GroupFit) -> Mapping[str, BaseModel]:
    if wear := _speeding_wear(group):
        return {"wear": WearWithSpeedUp(**wear.model_dump(exclude={"plausible"}))}
    if group.wear:
        return {"wear": group.wear}
    estimates = {"lifetime": group.lifetime, "time_to_defect": group.time_to_defect, DELAY: group.delay}
    return {path: each.distribution for path, each in estimates.items() if each}


def _condition(asset: Asset, knows_new_level: bool) -> Condition | None:
    """The wear since new says more than that since the first reading, if the level when new is known."""
    if asset.level is None:
        return None
    reading = Condition(level=asset.level, age=asset.age, recent_rate=asset.recent_rate)
    if asset.age is not None and (knows_new_level or asset.first_level is None):
        return reading
    return reading.model_copy(update={"age": asset.watched_for, "from_level": asset.first_level})
