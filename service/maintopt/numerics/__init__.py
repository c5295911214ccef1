"""Integrals, sums and tables, many at a time. Knows nothing of maintenance."""

from maintopt.numerics.interpolation import chebyshev_nodes, stencils
from maintopt.numerics.lattice import cell_rule, decay_knots, fold_knots, lattice_rule, split_cells
from maintopt.numerics.quadrature import (
    GRADES,
    ROUGH,
    TIE,
    Array,
    Function,
    Grade,
    Index,
    Mask,
    Rule,
    accumulate,
    beside,
    distinct,
    fill_geometric,
    plain_rule,
    split,
    stieltjes,
)
from maintopt.numerics.tables import PolynomialTable, tabulate
from maintopt.numerics.uniform import STENCIL, running_integral, uniform_stencils

__all__ = [
    "GRADES",
    "ROUGH",
    "STENCIL",
    "TIE",
    "Array",
    "Function",
    "Grade",
    "Index",
    "Mask",
    "PolynomialTable",
    "Rule",
    "accumulate",
    "beside",
    "cell_rule",
    "chebyshev_nodes",
    "decay_knots",
    "distinct",
    "fill_geometric",
    "fold_knots",
    "lattice_rule",
    "plain_rule",
    "running_integral",
    "split",
    "split_cells",
    "stencils",
    "stieltjes",
    "tabulate",
    "uniform_stencils",
]
