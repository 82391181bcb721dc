"""What the built-ins use beyond `batchfw.sdk`: for programs that run plugins, or solve models."""

from batchfw._drawing import PAGE_WIDTH
from batchfw._errors import NO_SPACE
from batchfw._loading.load import reload
from batchfw._milp import Milp, MilpAnswer, MilpRequest, Solver
from batchfw._model.equipment import least_log_size
from batchfw._model.expr import Array, Index, elements, is_array
from batchfw._model.formula import Definition, Span
from batchfw._model.line import Case, Term
from batchfw._model.linear import LinearPart, Row, VariableBlock
from batchfw._model.minlp import Minlp, Optimum
from batchfw._model.solution import Guess, Heuristic, Separator
from batchfw._monitor import Part
from batchfw._plant.factor import DEFAULT, IN_SCENARIO, Value
from batchfw._plant.fields import MOST_SUGGESTIONS, Finding, as_number, validate_with
from batchfw._plant.sizes import MAX_SIZES
from batchfw._plant.spec import DEFAULT_GAP, DEFAULT_TIME_LIMIT, PlantSpec, Units
from batchfw._plant.structure import WHOLE_HORIZON
from batchfw._plugins.registry import Hooks, Plugin, Registry, canonical
from batchfw._plugins.solvers import SOLVERS
from batchfw._problem import Problem
from batchfw._reading.document import read_bytes
from batchfw._reading.limits import CHARACTERS_PER_VALUE, MAX_DEPTH, MAX_VALUES, TOO_DEEP, TOO_MANY
from batchfw._reading.overrides import parse_assignments, parse_value
from batchfw._reading.scalars import as_name, read_number, read_scalar
from batchfw._reading.scope import Reading, Source, enclosing, notify, within
from batchfw._reading.validation import findings
from batchfw._solving.solve import MODEL_EDITS, check_settings, minlp_of, solve_within
from batchfw._solving.verification import SMALLEST_GAP, relative_gap

__all__ = [
    "CHARACTERS_PER_VALUE",
    "DEFAULT",
    "DEFAULT_GAP",
    "DEFAULT_TIME_LIMIT",
    "IN_SCENARIO",
    "MAX_DEPTH",
    "MAX_SIZES",
    "MAX_VALUES",
    "MODEL_EDITS",
    "MOST_SUGGESTIONS",
    "NO_SPACE",
    "PAGE_WIDTH",
    "SMALLEST_GAP",
    "SOLVERS",
    "TOO_DEEP",
    "TOO_MANY",
    "WHOLE_HORIZON",
    "Array",
    "Case",
    "Definition",
    "Finding",
    "Guess",
    "Heuristic",
    "Hooks",
    "Index",
    "LinearPart",
    "Milp",
    "MilpAnswer",
    "MilpRequest",
    "Minlp",
    "Optimum",
    "Part",
    "PlantSpec",
    "Plugin",
    "Problem",
    "Reading",
    "Registry",
    "Row",
    "Separator",
    "Solver",
    "Source",
    "Span",
    "Term",
    "Units",
    "Value",
    "VariableBlock",
    "as_name",
    "as_number",
    "canonical",
    "check_settings",
    "elements",
    "enclosing",
    "findings",
    "is_array",
    "least_log_size",
    "minlp_of",
    "notify",
    "parse_assignments",
    "parse_value",
    "read_bytes",
    "read_number",
    "read_scalar",
    "relative_gap",
    "reload",
    "solve_within",
    "validate_with",
    "within",
]
