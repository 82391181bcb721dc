"""What the kernel asks of the reader of YAML and JSON."""

from batchfw_builtin.syntax.values import read_file, read_text

__all__ = ["read_file", "read_text"]
