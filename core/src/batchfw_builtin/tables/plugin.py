"""What the kernel asks of the readers of tables, factors and catalogues."""

from batchfw_builtin.tables.catalogues import read_catalogue
from batchfw_builtin.tables.cells import read_cell
from batchfw_builtin.tables.factors import read_factor
from batchfw_builtin.tables.reader import open_table, read_table

__all__ = ["open_table", "read_catalogue", "read_cell", "read_factor", "read_table"]
