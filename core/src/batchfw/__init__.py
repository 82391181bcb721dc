"""Design batch chemical plants: `load` a file, `solve` it, read the `Result`.

Plugin authors import from `batchfw.sdk`.
"""

from batchfw._errors import BatchfwError, InputError, PluginError, VerificationError
from batchfw._model.protocol import PlantProblem
from batchfw._plant.loading import load, load_example
from batchfw._plant.plant import Plant
from batchfw._report.files import write_files as write_report
from batchfw._result.result import Result, read_result
from batchfw._result.verification import verify
from batchfw._solve.monitor import Progress
from batchfw._solving import build, solve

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
