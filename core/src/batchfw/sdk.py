"""Everything that a plugin may import from the core. Importing it loads no solver."""

from batchfw._audit import Audit
from batchfw._drawing import Attachment, Picture, colour, new_figure, product_colours
from batchfw._errors import InputError, Mistake, suggest
from batchfw._model.choice import Choice
from batchfw._model.equipment import Connection, Equipment, Parallel
from batchfw._model.expr import Condition, Expr, total
from batchfw._model.formula import Formula
from batchfw._model.ledger import Ledger
from batchfw._model.line import BufferModel, LineModel, StageModel, Step
from batchfw._model.solution import Solution
from batchfw._monitor import Monitor
from batchfw._plant.factor import Factor, FactorReader, TableFile, Tuned
from batchfw._plant.fields import (
    Count,
    Measure,
    Name,
    NonNegative,
    Number,
    Positive,
    ProductName,
    Spec,
    StageName,
    UniqueNames,
    demand_factor,
)
from batchfw._plant.sizes import Copies, CopyRange, Cost, CostLaw, Size, SizeRange
from batchfw._plant.stage import Item, Stage
from batchfw._plant.structure import BufferSite, Configuration, Period, Store, Superstructure
from batchfw._plugins.hooks import Example, Section, hookimpl
from batchfw._protocol import Plant, PlantKind, PlantProblem
from batchfw._reading.sheet import Sheet, read_table
from batchfw._result import InstalledItem, Result, Table
from batchfw._stash import Stash

__all__ = [
    "Attachment",
    "Audit",
    "BufferModel",
    "BufferSite",
    "Choice",
    "Condition",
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
    "FactorReader",
    "Formula",
    "InputError",
    "InstalledItem",
    "Item",
    "Ledger",
    "LineModel",
    "Measure",
    "Mistake",
    "Monitor",
    "Name",
    "NonNegative",
    "Number",
    "Parallel",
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
    "Stash",
    "Step",
    "Store",
    "Superstructure",
    "Table",
    "TableFile",
    "Tuned",
    "UniqueNames",
    "colour",
    "demand_factor",
    "hookimpl",
    "new_figure",
    "product_colours",
    "read_table",
    "suggest",
    "total",
]
