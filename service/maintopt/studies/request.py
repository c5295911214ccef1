"""What a study is asked to do."""

from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import ConfigDict, Field, model_validator
from pydantic.dataclasses import dataclass

from maintopt.advice.scenario import Constraints, CurrentPolicy, Search
from maintopt.assets import ModelType
from maintopt.fitting import MAX_FILES, MAX_RECORDS, FitOptions, FitRequest
from maintopt.fitting.reading.options import ColumnName, FileOptions
from maintopt.fitting.records import RegisteredAsset
from maintopt.fitting.request import MAX_GROUPS
from maintopt.fleet.paths import nest
from maintopt.notices import ACCEPTABLE
from maintopt.schema import INPUT, Flag, Input, Label, NonNegative, Positive, many, refusal
from maintopt.validation import InvalidInputError

if TYPE_CHECKING:
    Acceptable = str
else:
    Acceptable = Literal[ACCEPTABLE]

USUAL_STEP = 0.2
"""Small enough that a cliff just past the ages seen costs little, and enough to double a plan in four
steps."""


class _Unsaid(float):
    """Marks a `max_step` that was left out. It equals the default, but `is UNSAID` tells them apart."""


UNSAID = _Unsaid(USUAL_STEP)
_Step = Annotated[float, Field(strict=True, ge=0, le=100)]
_Confidence = Annotated[float, Field(strict=True, gt=0, le=1)]
_ModelFields = Annotated[dict[Label, Any], Field(max_length=50)]
_AcceptedAssets = dict[Acceptable, Annotated[list[Label], Field(max_length=MAX_RECORDS)]]
_Accepted = Annotated[list[Acceptable], Field(max_length=50)]


class StudyCosts(Input):
    """What things cost. One that a group's model does not need is passed over."""

    inspection: NonNegative | None = None
    """One inspection or test."""
    planned: NonNegative | None = None
    """Planned work: a replacement, an overhaul, or the repair of a defect that was found."""
    failure: NonNegative | None = None
    """A failure, with its repair and all that follows from it."""
    downtime: NonNegative | None = None
    """For each unit of time in which a unit is failed and nobody knows."""


class StudyCalendar(Input):
    """Turns a unit of usage into days."""

    usage_per_day: Positive | None = None
    """How much an asset runs in a calendar day. It counts where dated meters do not tell."""


class Terms(Input):
    """What may be said of a whole study, of a group or of an asset. The narrowest wins."""

    costs: StudyCosts | None = None
    type: ModelType | None = None
    """The model. By default the records choose it."""
    currency: Label | None = None
    """A label for summaries and reports, such as EUR."""
    constraints: Constraints | None = None
    search: Search | None = None
    current_policy: CurrentPolicy | None = None
    calendar: StudyCalendar | None = None
    confidence: _Confidence | None = None
    """How sure it must be that the constraints hold. By default 0.9."""
    max_step: _Step | None = Field(default_factory=lambda: UNSAID)
    """How far a plan may be lengthened past the ages on record. By default 0.2, which is 20%. Null is no
    limit."""
    model: _ModelFields | None = None
    """Further fields of the model, such as `detection_probability` or `failure_level`."""
    accept: _Accepted | None = None
    """The codes of suspect records that you have looked into."""
    accepted_assets: _AcceptedAssets | None = None
    """By such a code: the assets for which it is accepted. If it names another, it holds advice back
    again."""


class GroupTerms(Terms):
    """What differs for the groups with this name, this failure mode, or both."""

    name: Label | None = None
    """The `group`, as in the records, in any letter case."""
    failure_mode: Label | None = None
    """As in the records, in any letter case."""

    @model_validator(mode="after")
    def _names_something(self) -> Self:
        if self.name is None and self.failure_mode is None:
            raise refusal("name", "Say which groups this is for: give a name, a failure_mode, or both.")
        return self


@dataclass(config=INPUT, slots=True, kw_only=True)
class StudyAsset(RegisteredAsset):
    """An entry in the list of a plant's assets, with what differs for it."""

    costs: StudyCosts | None = None
    type: ModelType | None = None
    """As in the study."""
    currency: Label | None = None
    """As in the study."""
    constraints: Constraints | None = None
    search: Search | None = None
    current_policy: CurrentPolicy | None = None
    calendar: StudyCalendar | None = None
    confidence: _Confidence | None = None
    """As in the study."""
    max_step: _Step | None = Field(default_factory=lambda: UNSAID)
    """As in the study."""
    model: _ModelFields | None = None
    """As in the study."""
    accept: _Accepted | None = None
    """As in the study."""
    accepted_assets: _AcceptedAssets | None = None
    """As in the study."""

    @model_validator(mode="before")
    @classmethod
    def _from_columns(cls, data: Any) -> Any:
        """Takes a register's columns too, such as `costs.failure`."""
        if not isinstance(data, dict) or not any("." in name for name in data):
            return data
        try:
            return nest(data)
        except InvalidInputError as error:
            raise refusal(error.errors[0].field, error.errors[0].message) from None


_Register = Annotated[list[StudyAsset], many(StudyAsset, MAX_RECORDS)]
TermColumn = Literal[
    "costs.inspection",
    "costs.planned",
    "costs.failure",
    "costs.downtime",
    "current_policy.interval",
    "current_policy.replacement_age",
    "calendar.usage_per_day",
    "current_policy.threshold",
    "model.new_level",
    "model.failure_level",
]
"""What a register most often says of each asset. `columns` can name the header of each."""
_Headers = dict[Literal[ColumnName, TermColumn], Label]


class StudyRecords(FitRequest):
    """A fit's request."""

    assets: _Register | None = None  # type: ignore[assignment]
    """For events: a register. An entry may also have costs, or other terms, of its own."""


class StudyFileOptions(FileOptions):
    """How to read one file."""

    columns: _Headers = Field(default={})  # type: ignore[assignment]
    """The file's header for each of our fields, such as `{"asset_id": "Equipment"}`."""


class StudyRecordsOptions(FitOptions):
    """A fit's options."""

    columns: _Headers = Field(default={})  # type: ignore[assignment]
    """The file's header for each of our fields, such as `{"asset_id": "Equipment"}`."""
    assets: _Register | None = None  # type: ignore[assignment]
    """For events: a register. An entry may also have costs, or other terms, of its own."""
    files: Annotated[dict[str, StudyFileOptions], Field(max_length=MAX_FILES)] = Field(default={})  # type: ignore[assignment]
    """By a file's name, the options that differ for it. Each takes the place of the general one."""


class StudySettings(Terms):
    """All of a study but its records."""

    name: Label | None = None
    """A name owns the recommendations that its studies publish. A study without one is a what-if."""
    publish: Flag | None = None
    """False holds a named study back, so that you can read it first."""
    groups: Annotated[list[GroupTerms], Field(max_length=MAX_GROUPS)] | None = None
    """What differs for some groups or failure modes."""

    @property
    def publishes(self) -> bool:
        return self.name is not None and self.publish is not False

    @model_validator(mode="after")
    def _can_publish(self) -> Self:
        if self.publish and self.name is None:
            raise refusal("name", "Only a study with a name can publish. Give one, or leave out publish.")
        return self


_EXAMPLE: dict[str, Any] = {
    "name": "North seals",
    "publish": False,
    "records": FitRequest.model_json_schema()["examples"][0],
    "currency": "EUR",
    "costs": {"planned": 900, "failure": 12000},
    "current_policy": {"replacement_age": 730},
}


class StudyRequest(StudySettings):
    """Records and costs, to turn into advice for every asset."""

    model_config = ConfigDict(json_schema_extra={"examples": [_EXAMPLE]})

    records: StudyRecords
    """As for a fit: `time_unit`, and `events` or `lifetimes`."""


class StudyOptions(StudySettings):
    """A study of files."""

    records: StudyRecordsOptions
    """As for the upload of a fit, at least {"time_unit": "day"}."""
