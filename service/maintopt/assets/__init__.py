"""The step from a fit to each asset's model. Exports and studies both take it."""

from maintopt.assets.choice import FITTED, ModelType, misfit, outline_of, usual_type
from maintopt.assets.model import AssetModel, AssetName, AssetNames, GroupModel, group_model, is_history

__all__ = [
    "FITTED",
    "AssetModel",
    "AssetName",
    "AssetNames",
    "GroupModel",
    "ModelType",
    "group_model",
    "is_history",
    "misfit",
    "outline_of",
    "usual_type",
]
