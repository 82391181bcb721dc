"""Equipment on a small site."""

from crosscheck.layouts.brute_force import optimum
from crosscheck.layouts.plants import HUGE, WIDER, draw_plant

__all__ = ["HUGE", "WIDER", "draw_plant", "optimum"]
