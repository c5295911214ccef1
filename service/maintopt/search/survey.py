"""What a search saw on its way to the optimum, which spares later searches most of their work."""

from typing import NamedTuple

import numpy as np

from maintopt.models import Choice, Decision, Policies
from maintopt.search.line import Line
from maintopt.search.lines import Lines

Spans = dict[Decision, tuple[float, float]]


class SearchSurvey(NamedTuple):
    lines: Lines
    decision: Decision
    others: Policies | None
    """The other decision's value on each line; None if its best was searched for at every point."""

    def rivals(self, merit: float) -> Spans:
        """A range for some of the decisions, outside which no policy on a coarser axis can beat `merit`."""
        spans: dict[Decision, list[float]] = {name: [] for name in (self.decision, *(self.others or ()))}
        for number, line in enumerate(self.lines.all):
            if ends := line.ends_under(merit):
                spans[self.decision] += ends + [0] * self._may_have_pruned(number, merit)
                for name, values in (self.others or {}).items():
                    spans[name].append(float(values[number]))
        return {name: (min(span), max(span)) for name, span in spans.items() if span}

    def _may_have_pruned(self, number: int, merit: float) -> bool:
        """Whether a value under the first that was tried could be that cheap, though it could not win."""
        bounds, first = self.lines.lower_bounds, self.lines.all[number].values[:1]
        return bool(self.lines.is_pruned and bounds and bounds(np.array([number]), first)[0] <= merit)

    def smooth_line(self, policy: Choice, decision: Decision) -> Line | None:
        """The searched line through the policy, if there is one whose values trace the whole of a smooth
        cost."""
        line, *more = self.lines.all
        if (
            more
            or self.others is None
            or decision != self.decision
            or line.breakpoints
            or self.lines.is_pruned
        ):
            return None
        return line if all(other[0] == policy[name] for name, other in self.others.items()) else None
