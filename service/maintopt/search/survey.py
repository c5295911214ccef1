"""What a search saw on its way to the optimum, which spares later searches most of their work."""

from typing import NamedTuple

import numpy as np

from maintopt.models import Choice, Decision, Policies
from maintopt.numerics import Array
from maintopt.search.line import Line

Limits = dict[Decision, tuple[float, float]]


class Survey(NamedTuple):
    line: Line
    decision: Decision
    others: Policies | None
    """The other decision's value in each row; None if its best was searched for at every point."""

    def rivals(self, merit: float) -> Limits:
        """Limits on some of the decisions, outside which no coarser axis has a policy that beats `merit`."""
        tried = self.line.tried
        open_ = tried.valleys.floor <= merit
        values = tried.valleys.values[1:4, open_].ravel()
        if not len(values):
            return {}
        if self.others is None:
            # Rounding the other decision costs more at some points than at others, so any low one may win.
            (low,) = (tried.costs <= merit).nonzero()
            values = np.append(values, tried.spots.value.take([low - 1, low + 1], mode="clip"))
        rows = tried.valleys.row[open_]
        spans = {self.decision: values, **{name: other[rows] for name, other in (self.others or {}).items()}}
        return {name: (min(span.tolist()), max(span.tolist())) for name, span in spans.items()}

    def profile(self, policy: Choice, decision: Decision) -> tuple[Array, Array] | None:
        """Values and their merits along a decision with the other held, if they trace a smooth cost."""
        if self.others is None or decision != self.decision or not self.line.traced:
            return None
        if any(other.tolist() != [policy[name]] for name, other in self.others.items()):
            return None
        return self.line.tried.spots.value, self.line.tried.costs
