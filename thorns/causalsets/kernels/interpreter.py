"""Run a kernel as plain Python, which takes no time to start and a few hundred times as long to run.

The kernel's own source is used, with the operations of `arithmetic` put in. It works on copies of its arrays, so a
call that turns out too slow can be given up and left to the compiler, with nothing changed.
"""

import ast
import math
import threading
import time
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType
from typing import Any

import numpy as np

from causalsets.kernels import arithmetic
from causalsets.kernels.dependencies import is_helper, used_globals, with_globals

LONG_LOOP = 8  # turns; only such loops look at the clock as they go
SETTLING = 0.02  # seconds after which a loop's speed so far is taken to foretell its end
BIT_OPERATIONS = (ast.BitAnd, ast.BitOr, ast.BitXor, ast.LShift)
_call = threading.local()  # holds the deadline


class TooSlow(Exception):
    """The call will not end before its deadline."""


@cache
def source_of(path: str) -> bytes:
    """It is first read on import, so that a later edit of the file does not reach the running program."""
    try:
        return Path(path).read_bytes()
    except OSError:
        return b""


def _timed_range(*bounds: int) -> Any:
    turns, start = range(*bounds), time.perf_counter()
    if start > _call.deadline:
        raise TooSlow
    return turns if len(turns) < LONG_LOOP else _timed(turns, start)


def _timed(turns: range, start: float) -> Iterator[int]:
    for done in range(0, len(turns), LONG_LOOP):
        elapsed = time.perf_counter() - start
        if done and elapsed > SETTLING and start + elapsed * len(turns) / done > _call.deadline:
            raise TooSlow
        yield from turns[done : done + LONG_LOOP]


def _timed_members(members: Any) -> Iterator[Any]:
    return (arithmetic.widened(members[k]) for k in _timed_range(len(members)))


def _applied(name: str, *operands: ast.expr) -> ast.Call:
    return ast.Call(ast.Name(f"<{name}>", ast.Load()), list(operands), [])


# The brackets keep these names apart from a kernel's own.
_OPERATIONS = {f"<{name}>": value for name, value in (vars(arithmetic) | arithmetic.CASTS).items()}
_OPERATIONS |= {"<members>": _timed_members, "range": _timed_range}


class _WithMachineArithmetic(ast.NodeTransformer):
    def visit_Subscript(self, node: ast.Subscript) -> ast.expr:
        self.generic_visit(node)
        if isinstance(node.ctx, ast.Load):
            return _applied("widened", node)
        return ast.Subscript(_applied("Entries", node.value), node.slice, node.ctx)

    def visit_BinOp(self, node: ast.BinOp) -> ast.expr:
        self.generic_visit(node)
        if isinstance(node.op, ast.Div | ast.Pow):
            return _applied("quotient" if isinstance(node.op, ast.Div) else "power", node.left, node.right)
        return _applied("wrapped", node) if isinstance(node.op, BIT_OPERATIONS) else node

    def visit_UnaryOp(self, node: ast.UnaryOp) -> ast.expr:
        self.generic_visit(node)
        return _applied("inverted", node.operand) if isinstance(node.op, ast.Invert) else node

    def visit_AugAssign(self, node: ast.AugAssign) -> ast.stmt | list[ast.stmt]:
        self.generic_visit(node)
        if isinstance(node.op, ast.Pow):
            raise NotImplementedError("**= would use the C library's pow")
        if not (isinstance(node.op, BIT_OPERATIONS) and isinstance(node.target, ast.Name)):
            return node
        return [node, ast.Assign([node.target], _applied("wrapped", ast.Name(node.target.id, ast.Load())))]

    def visit_Call(self, node: ast.Call) -> ast.expr:
        self.generic_visit(node)
        if not isinstance(node.func, ast.Attribute) or getattr(node.func.value, "id", None) != "np":
            return node
        return _applied(node.func.attr, *node.args) if node.func.attr in arithmetic.CASTS else _applied("widened", node)

    def visit_For(self, node: ast.For) -> ast.stmt:
        is_array_or_tuple = not isinstance(node.iter, ast.Call)
        self.generic_visit(node)
        node.iter = _applied("members", node.iter) if is_array_or_tuple else node.iter
        return node


@cache
def _rewritten(path: str) -> dict[str, CodeType]:
    """The code of a file's decorated functions, by name."""
    functions = [node for node in ast.parse(source_of(path)).body if getattr(node, "decorator_list", None)]
    tree = _WithMachineArithmetic().visit(ast.Module([node for node in functions if type(node) is ast.FunctionDef], []))
    constants = compile(ast.fix_missing_locations(tree), path, "exec").co_consts
    return {code.co_name: code for code in constants if isinstance(code, CodeType)}


def _for_python(value: Any) -> Any:
    return _translated(value) if is_helper(value) else arithmetic.MATH if value is math else arithmetic.widened(value)


@cache
def _translated(function: Any) -> FunctionType:
    code = _rewritten(function.__code__.co_filename)[function.__qualname__]
    return with_globals(function, code, _OPERATIONS | used_globals(function, _for_python))


def arrays_in(value: Any) -> Iterator[np.ndarray]:
    if isinstance(value, np.ndarray):
        yield value
    elif isinstance(value, tuple):
        for member in value:
            yield from arrays_in(member)


def copied(value: Any) -> Any:
    """Copy the arrays in an argument, which may be a tuple or a named one, and make its numbers Python's own."""
    if isinstance(value, np.ndarray):
        return np.array(value, order="K")
    if isinstance(value, tuple):
        return getattr(type(value), "_make", tuple)(map(copied, value))
    return arithmetic.widened(value)


def _write_back(originals: list[np.ndarray], before: list[np.ndarray], after: list[np.ndarray]) -> None:
    """Only changed entries are written, since other threads may own the rest."""
    changes = []
    for k, (old, new) in enumerate(zip(before, after, strict=True)):
        if old.tobytes() != new.tobytes():
            if any(np.shares_memory(originals[k], other) for other in originals[:k] + originals[k + 1 :]):
                raise NotImplementedError("the copies did not share their memory, as these arguments do")
            changes.append((originals[k], new, old.view(f"V{old.itemsize}") != new.view(f"V{old.itemsize}")))
    for original, new, is_changed in changes:
        np.copyto(original, new, where=is_changed)


def interpret(function: FunctionType, arguments: tuple, seconds: float) -> Any:
    """Return what the kernel returns. If this raises anything, such as TooSlow, the arguments are unchanged."""
    _call.deadline = time.perf_counter() + seconds
    before = copied(arguments)
    after = copied(before)
    with np.errstate(all="ignore"):
        result = _translated(function)(*after)
    _write_back(*(list(arrays_in(each)) for each in (arguments, before, after)))
    return result
