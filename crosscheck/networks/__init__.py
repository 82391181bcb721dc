"""Multipurpose plants of two units, on a grid whose step is 1."""

from crosscheck.networks.brute_force import optimum
from crosscheck.networks.plants import HUGE, WIDER, draw_plant

__all__ = ["HUGE", "WIDER", "draw_plant", "optimum"]
