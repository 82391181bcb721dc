"""The usual formulations, with bounds and big-Ms taken from the data, on default solver settings.

Each has `solve(plant, gap, time_limit)`, shares no code with batchfw, and reads only the keys that
its benchmark plants use.
"""

from typing import Any

PlantData = dict[str, Any]
"""A plant file as YAML reads it."""
