"""What the kernel asks of the reader of quantities. pint is loaded by the first conversion."""

from batchfw_builtin.units.labels import read_each
from batchfw_builtin.units.quantities import read_quantity

__all__ = ["read_each", "read_quantity"]
