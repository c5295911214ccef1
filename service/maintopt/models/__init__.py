"""The maintenance models. Each gives the expected cycle under a policy, and nothing about choosing one."""

from typing import Annotated, get_args

from pydantic import Field

from maintopt.models.age_replacement import AgeReplacement
from maintopt.models.base import Figures, Model, Setting
from maintopt.models.block_replacement import BlockReplacement
from maintopt.models.decisions import DECISIONS, LEVELS, NEVER, TIMES, Choice, Decision, Gauge, Policies
from maintopt.models.delay_time import DelayTime
from maintopt.models.delay_time_spare import DelayTimeSpare
from maintopt.models.hidden_failure import HiddenFailure
from maintopt.models.hidden_failure_spare import HiddenFailureSpare
from maintopt.models.measured_wear import MeasuredWear
from maintopt.models.periodic_replacement import PeriodicReplacement
from maintopt.models.redundant_channels import RedundantChannels
from maintopt.models.terrain import Terrain, overlaid

AnyModel = Annotated[
    DelayTime
    | DelayTimeSpare
    | HiddenFailure
    | HiddenFailureSpare
    | AgeReplacement
    | BlockReplacement
    | PeriodicReplacement
    | MeasuredWear
    | RedundantChannels,
    Field(discriminator="type"),
]

MODELS: dict[str, type[Model]] = {model.example()["type"]: model for model in get_args(get_args(AnyModel)[0])}

__all__ = [
    "DECISIONS",
    "LEVELS",
    "MODELS",
    "NEVER",
    "TIMES",
    "AgeReplacement",
    "AnyModel",
    "BlockReplacement",
    "Choice",
    "Decision",
    "DelayTime",
    "DelayTimeSpare",
    "Figures",
    "Gauge",
    "HiddenFailure",
    "HiddenFailureSpare",
    "MeasuredWear",
    "Model",
    "PeriodicReplacement",
    "Policies",
    "RedundantChannels",
    "Setting",
    "Terrain",
    "overlaid",
]
