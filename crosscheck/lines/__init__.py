"""Lines of stages, with any mix of the five plugins."""

from crosscheck.lines.brute_force import optimum
from crosscheck.lines.edits import HUGE, RESPELT, WIDER
from crosscheck.lines.plants import small_plan, tiny_line

__all__ = ["HUGE", "RESPELT", "WIDER", "optimum", "small_plan", "tiny_line"]
