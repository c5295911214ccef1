"""Tries a study's terms before anything is fitted, and names each fault where the user wrote it."""

from collections.abc import Iterable, Iterator
from functools import cache
from typing import NamedTuple

from maintopt.advice import Scenario
from maintopt.advice.variants import value_at
from maintopt.assets import FITTED, ModelType, misfit
from maintopt.fitting.portions import Outline
from maintopt.fitting.result import Asset
from maintopt.fitting.spelling import title_of
from maintopt.fitting.tables import GroupName
from maintopt.models import MODELS
from maintopt.schema import LARGEST
from maintopt.studies.levels import OF_ASSETS, Level
from maintopt.studies.request import StudyCosts
from maintopt.studies.scenario import Assembled, MissingCostsError, assemble, further_fields
from maintopt.studies.terms import TermsInForce
from maintopt.units import DAYS_PER_UNIT, TimeUnit
from maintopt.validation import FieldError, InvalidInputError, parse


class Applied(NamedTuple):
    """Terms, with the levels that they come from and the records that they are for."""

    terms: TermsInForce
    levels: list[Level]
    group: Outline
    asset: Asset | None
    """The first asset that has these terms, if others of its group do not."""

    @property
    def misfit(self) -> str | None:
        return misfit(self.terms.type, self.group)


def has_costs(terms: TermsInForce) -> bool:
    try:
        _with_example(terms)
    except InvalidInputError:
        return False
    return True


def check_terms(all_applied: Iterable[Applied], time_unit: TimeUnit) -> None:
    """Raises `InvalidInputError` for terms that make no scenario, and for a term that no group has a use for.

    In a mixed plant a target may be meant for some groups only, but one that is for none is a mistake.
    A type that does not suit one group is that group's error, which must stop no other.
    """
    passed_over: dict[str, list[str]] = {}
    used: set[str] = set()
    unused: dict[str, str] = {}
    misfits: dict[str, str] = {}
    for applied in all_applied:
        if why := applied.misfit:
            misfits[_field("type", applied.levels)] = why
            continue
        if (text := applied.terms.model_dump_json()) not in passed_over:
            passed_over[text] = _passed_over(applied, time_unit)
        for level in applied.levels:
            for path in level.said:
                if path in passed_over[text]:
                    unused[level.where + path] = _why_unused(path, applied.terms.type)
                else:
                    used.add(level.where + path)
    # Today's policy is a fact and no wish, and a register's column may be filled for all its assets.
    faults = [
        FieldError(field=field, message=why)
        for field, why in (unused if passed_over else misfits).items()
        if field not in used and "current_policy." not in field and not field.startswith(OF_ASSETS)
    ]
    if faults:
        raise InvalidInputError(faults)


def _passed_over(applied: Applied, time_unit: TimeUnit) -> list[str]:
    terms, levels, group, asset = applied
    usage = terms.usage_per_day or (None if time_unit in DAYS_PER_UNIT else 1)
    try:
        trial = _with_example(terms)
        parse(Scenario, trial.scenario | {"time_unit": time_unit, "calendar": {"usage_per_day": usage}})
    except InvalidInputError as error:
        raise InvalidInputError(list(_faults(error, levels, terms.type, _whose(group.name, asset)))) from None
    return trial.passed_over


def _with_example(terms: TermsInForce) -> Assembled:
    """Assembles a scenario from the terms, with the model's own example in place of the fit."""
    fitted = _example(terms.type)
    if terms.type == "measured_wear" and terms.new_level is None:
        # The fit will give it, and until then no threshold can be checked.
        fitted = fitted | {"new_level": -LARGEST}
        terms = TermsInForce({path: v for path, v in terms.root.items() if not path.endswith(".threshold")})
    return assemble(terms, fitted)


@cache
def _example(model_type: ModelType) -> dict[str, object]:
    model = MODELS[model_type].model_validate(MODELS[model_type].example())
    return {path: value_at(model, path) for path in FITTED[model_type]}


def _whose(name: GroupName, asset: Asset | None) -> str:
    title = title_of(*name)
    group = f"the group {title!r}" if title else "these records"
    return f"{asset.asset_id!r} in {group}" if asset else group


def _faults(
    error: InvalidInputError, levels: list[Level], model_type: str, whose: str
) -> Iterator[FieldError]:
    for fault in error.errors:
        field = fault.field
        if isinstance(error, MissingCostsError) or field.startswith("costs."):
            meaning = StudyCosts.model_fields[field.partition(".")[2]].description
            message = f"The model for {whose} is {model_type}, which needs this cost. {meaning}"
        elif field == "model.failure_level" and not any(field in each.said for each in levels):
            message = f"For {whose}, give the reading at which a unit has failed, such as the least wall."
        else:
            field, message = _field(field, levels), f"For {whose}, in {model_type}: {fault.message}"
        yield FieldError(field=field, message=message)


def _field(path: str, levels: list[Level]) -> str:
    """The term's path in the request, at the narrowest level that sets it."""
    speaking = (
        level for level in reversed(levels) if any(f"{path}.".startswith(f"{p}.") for p in level.said)
    )
    return next(speaking, levels[0]).where + path


def _why_unused(path: str, model_type: ModelType) -> str:
    if path == "constraints.min_availability":
        return f"Availability is always 1 in {model_type}, as repairs take no time. Use max_failure_rate."
    if path == "constraints.max_failure_rate":
        return f"In {model_type}, failures get rarer the longer the unit lies failed. Use min_availability."
    if path.startswith("model."):
        return f"The model, {model_type}, has no such field. It has: {', '.join(further_fields(model_type))}."
    return f"The model, {model_type}, has no such decision. Use: {', '.join(MODELS[model_type].decisions)}."
