"""Design batch chemical plants: `load` a file, `solve` it, read the `Result`.

Plugin authors import from `batchfw.sdk`.
"""

from batchfw._errors import BatchfwError, InputError, PluginError, VerificationError
from batchfw._loading.load import load, load_example
from batchfw._monitor import Progress
from batchfw._protocol import Plant, PlantProblem
from batchfw._reporting import write_report
from batchfw._result import Result, read_result
from batchfw._solving.solve import build, solve
from batchfw._solving.verification import verify

__version__ = "0.1.0"

__all__ = [
    "BatchfwError",
    "InputError",
    "Plant",
    "PlantProblem",
    "PluginError",
    "Progress",
    "Result",
    "VerificationError",
    "build",
    "load",
    "load_example",
    "read_result",
    "solve",
    "verify",
    "write_report",
]
