"""Formulas as users write them: arithmetic, read through `ast` and never run as code."""

from __future__ import annotations

import ast
import keyword
import math
import operator
import re
import unicodedata
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import reduce
from typing import TypeVar

from batchfw.sdk import suggest

MAX_LENGTH = 1000
MAX_DEPTH = 60
T = TypeVar("T")

ARITHMETIC: dict[str, Callable[..., float]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "**": math.pow,
    "min": min,
    "max": max,
    "exp": math.exp,
    "log": math.log,
    "sqrt": math.sqrt,
    "abs": abs,
}
FUNCTIONS = ("exp", "log", "log10", "sqrt", "abs", "min", "max", "in_series")
_SIGNS = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Pow: "**"}
_ALLOWED = f"use numbers, names, + - * / **, brackets and {', '.join(FUNCTIONS)}"


@dataclass(frozen=True)
class InSeries:
    """The number of units in series at a stage of the file."""

    stage: str

    def __str__(self) -> str:
        return f"in_series({self.stage})"


@dataclass(frozen=True)
class Applied:
    operator: str
    operands: tuple[Tree, ...]


Leaf = str | InSeries
Tree = float | Leaf | Applied


def check_name(name: str) -> str:
    if keyword.iskeyword(name) or name in (*FUNCTIONS, "pi"):
        raise ValueError(f"'{name}' is a reserved word in formulas; call it '{name}_' or the like")
    if not name.isidentifier():
        raise ValueError("a name in formulas has only letters, digits and _, and no digit first")
    return unicodedata.normalize("NFKC", name)  # as `ast` does


def parse(text: str) -> Tree:
    if len(text) > MAX_LENGTH:
        raise ValueError(f"has more than {MAX_LENGTH} characters; name parts of it in `formulas`")
    text = " ".join(text.split())
    if "#" in text:
        raise ValueError("holds a #; put the comment outside the quotes")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return _tree(ast.parse(text, mode="eval").body, 1)
    except (RecursionError, MemoryError):
        raise _too_deep() from None
    except SyntaxError as error:
        words = [word for word in re.findall(r"\w+", text) if keyword.iskeyword(word)]
        why = f"'{words[0]}' is a reserved word" if words else error.msg
        raise ValueError(f"cannot be read as a formula ({why}); {_ALLOWED}") from None


def _too_deep() -> ValueError:
    return ValueError(f"is more than {MAX_DEPTH} operations deep; name parts of it in `formulas`")


def _tree(node: ast.expr, depth: int) -> Tree:
    if depth > MAX_DEPTH:
        raise _too_deep()
    match node:
        case ast.Constant(value=int() | float() as number) if not isinstance(number, bool):
            if abs(number) > 1e300:
                raise ValueError("holds a number that is too large; use other units")
            return float(number)
        case ast.Name(id=name):
            return math.pi if name == "pi" else name
        case ast.UnaryOp(op=ast.UAdd(), operand=operand):
            return _tree(operand, depth + 1)
        case ast.UnaryOp(op=ast.USub(), operand=operand):
            return Applied("*", (-1.0, _tree(operand, depth + 1)))
        case ast.BinOp(op=ast.BitXor()):
            raise ValueError("uses ^; write a power as **")
        case ast.BinOp(left=left, op=sign, right=right) if type(sign) in _SIGNS:
            return Applied(_SIGNS[type(sign)], (_tree(left, depth + 1), _tree(right, depth + 1)))
        case ast.Call(func=ast.Name(id=name), args=arguments, keywords=[]):
            return _call(name, arguments, depth)
    raise ValueError(f"holds `{ast.unparse(node):.60}`, which is not arithmetic; {_ALLOWED}")


def _call(name: str, arguments: list[ast.expr], depth: int) -> Tree:
    if name not in FUNCTIONS:
        raise ValueError(f"there is no function '{name}': {suggest(name, FUNCTIONS)}")
    if name == "in_series":
        match arguments:
            case [ast.Name(id=stage) | ast.Constant(value=str() as stage)]:
                return InSeries(unicodedata.normalize("NFC", stage))
        raise ValueError("in_series takes one stage, as in in_series(reactor) or in_series('a b')")
    if name in ("min", "max"):
        if len(arguments) < 2:
            raise ValueError(f"{name} takes two or more values")
        operands = [_tree(argument, depth + len(arguments) - 1) for argument in arguments]
        return reduce(lambda a, b: Applied(name, (a, b)), operands)
    if len(arguments) != 1:
        raise ValueError(f"{name} takes one value, not {len(arguments)}")
    operand = _tree(arguments[0], depth + 1)
    if name == "log10":
        return Applied("/", (Applied("log", (operand,)), math.log(10)))
    return Applied(name, (operand,))


def leaves(tree: Tree) -> Iterator[Leaf]:
    if isinstance(tree, Applied):
        for operand in tree.operands:
            yield from leaves(operand)
    elif not isinstance(tree, float | int):
        yield tree


def fold(
    tree: Tree, look_up: Callable[[Leaf], T | float], apply: Callable[[str, list[T | float]], T]
) -> T | float:
    if isinstance(tree, Applied):
        return apply(tree.operator, [fold(operand, look_up, apply) for operand in tree.operands])
    return tree if isinstance(tree, float | int) else look_up(tree)


def calculate(sign: str, operands: list[float]) -> float:
    """Raises `ArithmeticError`, saying what went wrong, unless the value is finite."""
    try:
        if math.isfinite(value := ARITHMETIC[sign](*operands)):
            return value
    except (ValueError, ArithmeticError):
        pass
    shown = [f"{operand:.6g}" for operand in operands]
    raise ArithmeticError(f"{sign}({shown[0]})" if len(shown) == 1 else f" {sign} ".join(shown))
