"""The terms that hold for a group or an asset: what the study, the group and the asset say, in one."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from pydantic import BaseModel, RootModel

from maintopt.assets import ModelType
from maintopt.studies.request import UNSAID, USUAL_STEP, StudyAsset, Terms

Said = dict[str, Any]
"""Terms as JSON values by their dotted paths, so that a narrower level wins field by field."""
FROM_RECORDS = "from_records"
"""Beside the terms: the paths of the costs that no level gave, and that are the means of the orders."""


class TermsInForce(RootModel[Said]):
    """All levels laid over each other, with the type of model settled."""

    @property
    def type(self) -> ModelType:
        model_type: ModelType = self.root["type"]
        return model_type

    @property
    def currency(self) -> str | None:
        return self.root.get("currency")

    @property
    def confidence(self) -> float | None:
        return self.root.get("confidence")

    @property
    def max_step(self) -> float | None:
        step: float | None = self.root.get("max_step", USUAL_STEP)
        return step

    @property
    def usage_per_day(self) -> float | None:
        return self.root.get("calendar.usage_per_day")

    def accepted(self, named: Mapping[str, Sequence[str]]) -> set[str]:
        """The codes that are set aside, given the assets that each warning names."""
        limits = self.section("accepted_assets")
        codes = self.root.get("accept") or ()
        return {code for code in codes if code not in limits or {*named.get(code, ())} <= {*limits[code]}}

    @property
    def new_level(self) -> float | None:
        return self.root.get("model.new_level")

    def section(self, name: str) -> Said:
        """The fields below one name, such as `costs`, by the rest of their paths."""
        start = f"{name}."
        return {path[len(start) :]: value for path, value in self.root.items() if path.startswith(start)}


def said_by(level: Terms | StudyAsset) -> Said:
    said: Said = {}
    for name in Terms.model_fields:
        value = getattr(level, name)
        if isinstance(value, BaseModel):
            # A null is "never", or "no limit", and overrules a wider level. A cost cannot be taken away.
            value = value.model_dump(mode="json", exclude_unset=True, exclude_none=name == "costs")
        if isinstance(value, dict):
            said |= {f"{name}.{key}": field for key, field in value.items()}
            if name == "current_policy" and not value:
                said[name] = {}
        elif name == "max_step":  # Its null lifts the limit, so leaving it out must be told from that.
            if value is not UNSAID:
                said[name] = value
        elif value is not None:
            said[name] = value
    if isinstance(said.get("model.costs"), dict):
        said |= {f"model.costs.{name}": cost for name, cost in said.pop("model.costs").items()}
    return said


def laid_over(widest_first: Iterable[Said]) -> Said:
    said: Said = {}
    for narrower in widest_first:
        if "current_policy" in narrower:  # It is empty: nothing is planned today.
            said = {path: value for path, value in said.items() if not path.startswith("current_policy.")}
        said |= narrower
    return said
