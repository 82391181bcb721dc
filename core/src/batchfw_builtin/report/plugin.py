"""What the kernel asks of the report."""

from batchfw_builtin.report.files import write_files

__all__ = ["write_files"]
