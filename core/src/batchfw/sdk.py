"""Everything that a plugin may import from the core. Importing it loads no solver."""

from batchfw._errors import InputError, Mistake, suggest
from batchfw._line.model import BufferModel, LineModel, StageModel
from batchfw._line.spec import Item, Stage
from batchfw._model.choice import Choice
from batchfw._model.equipment import Connection, Equipment
from batchfw._model.expr import Expr, total
from batchfw._model.formula import Formula
from batchfw._model.ledger import Ledger
from batchfw._model.protocol import PlantProblem
from batchfw._model.solution import Solution
from batchfw._plant.factor import Factor, Tuned
from batchfw._plant.fields import (
    Count,
    Name,
    NonNegative,
    Number,
    Positive,
    ProductName,
    Spec,
    StageName,
    UniqueNames,
)
from batchfw._plant.kind import PlantKind
from batchfw._plant.plant import Plant
from batchfw._plant.sizes import Copies, CopyRange, Cost, CostLaw, Size, SizeRange
from batchfw._plant.structure import BufferSite, Configuration, Period, Store, Superstructure
from batchfw._plugins.hooks import Example, Section, hookimpl
from batchfw._reading.tables import Sheet, read_table
from batchfw._report.drawing import colour, new_figure
from batchfw._report.pieces import Attachment, Picture
from batchfw._result.audit import Audit
from batchfw._result.result import InstalledItem, Result, Table
from batchfw._solve.monitor import Monitor

__all__ = [
    "Attachment",
    "Audit",
    "BufferModel",
    "BufferSite",
    "Choice",
    "Configuration",
    "Connection",
    "Copies",
    "CopyRange",
    "Cost",
    "CostLaw",
    "Count",
    "Equipment",
    "Example",
    "Expr",
    "Factor",
    "Formula",
    "InputError",
    "InstalledItem",
    "Item",
    "Ledger",
    "LineModel",
    "Mistake",
    "Monitor",
    "Name",
    "NonNegative",
    "Number",
    "Period",
    "Picture",
    "Plant",
    "PlantKind",
    "PlantProblem",
    "Positive",
    "ProductName",
    "Result",
    "Section",
    "Sheet",
    "Size",
    "SizeRange",
    "Solution",
    "Spec",
    "Stage",
    "StageModel",
    "StageName",
    "Store",
    "Superstructure",
    "Table",
    "Tuned",
    "UniqueNames",
    "colour",
    "hookimpl",
    "new_figure",
    "read_table",
    "suggest",
    "total",
]
