"""What the kernel asks of the table reader."""

from batchfw_builtin.tables.reader import read_table

__all__ = ["read_table"]
