"""A user's linear expression as numbers, and the multiple of the model's reach that it holds."""

import math
from typing import Any, NamedTuple

from pyomo.repn import generate_standard_repn

from adalloc.instances.errors import InputError


class LinearSum(NamedTuple):
    """Variables go by their `id`."""

    constant: float
    sizes: dict[int, float]
    variables: dict[int, Any]

    @classmethod
    def of(cls, expression: Any, row: Any = None) -> "LinearSum":
        """`row` is named if the expression is not linear."""
        terms = generate_standard_repn(expression, quadratic=False)
        if not terms.is_linear():
            raise InputError(f'The constraint "{row.name}" is not linear.', code="not_linear", constraint=row.name)
        variables = {id(variable): variable for variable in terms.linear_vars}
        return cls(float(terms.constant), dict(zip(variables, map(float, terms.linear_coefs), strict=True)), variables)

    def without(self, part: "LinearSum", inner: set[int]) -> tuple[float, "LinearSum"]:
        """The multiple of `part` that accounts for all inner variables, and the rest; or else 0 and the whole.

        `part` has only inner variables. It is known by its coefficients, since Pyomo's `+=` drops a sum's name.
        """
        if not part.sizes or part.sizes.keys() != inner.intersection(self.sizes):
            return 0.0, self
        first = next(iter(part.sizes))
        multiple = self.sizes[first] / part.sizes[first]
        if not all(math.isclose(self.sizes[key], multiple * size, rel_tol=1e-12) for key, size in part.sizes.items()):
            return 0.0, self
        rest = {key: size for key, size in self.sizes.items() if key not in inner}
        return multiple, LinearSum(self.constant - multiple * part.constant, rest, self.variables)
