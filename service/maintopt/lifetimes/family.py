"""A distribution that users can name."""

from typing import Self

from maintopt.lifetimes.law import Law
from maintopt.schema import Input


class ParametricLife(Input, Law):
    """A distribution that is given by its parameters. It is its own `law`, whereas a life through shocks
    computes one."""

    @property
    def law(self) -> Self:
        return self
