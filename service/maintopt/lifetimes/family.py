"""A distribution that users can name."""

from typing import Self

from maintopt.lifetimes.law import Law
from maintopt.schema import Input


class ParametricLife(Input, Law):
    """Is its own law, whereas a lifetime through shocks has to compute one."""

    @property
    def law(self) -> Self:
        return self
