"""Wear as a gamma process, in units that wear at different rates."""

from maintopt.lifetimes.wear.process import GammaWear
from maintopt.lifetimes.wear.remaining import Seen, remaining_life

__all__ = ["GammaWear", "Seen", "remaining_life"]
