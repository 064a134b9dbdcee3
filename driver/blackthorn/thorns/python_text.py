"""What the text of a Python module says, found without running it."""

import ast
import re
import warnings
from collections.abc import Iterator
from contextlib import suppress
from importlib.util import resolve_name
from typing import Any

import xxhash

IMPORTING_CALLS = ("import_module", "__import__")
COMPILING_CALLS = ("jit", "njit", "vectorize", "guvectorize", "cfunc")
ANY_NAME = "*"
WITHOUT_MEANING = ("kind", "type_comment", "type_ignores")


def parse(text: bytes) -> ast.Module | None:
    """Returns None if the text is not Python. Importing it will say why."""
    with suppress(SyntaxError, ValueError, RecursionError), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return ast.parse(text)
    return None


def _text_of(node: Any) -> str | None:
    return node.value if isinstance(node, ast.Constant) and isinstance(node.value, str) else None


def _called(call: ast.Call) -> str:
    return getattr(call.func, "attr", None) or getattr(call.func, "id", "")


def _is_idle(node: Any) -> bool:
    return isinstance(node, ast.Pass) or (isinstance(node, ast.Expr) and _text_of(node.value) is not None)


def checksum(tree: ast.Module) -> str:
    """Comments, docstrings and layout do not count. Nor do empty fields, which newer versions of Python add."""
    digest = xxhash.xxh3_64()
    waiting: list[Any] = [tree]
    while waiting:
        item = waiting.pop()
        if isinstance(item, ast.AST):
            fields = {
                name: [entry for entry in value if not _is_idle(entry)] if isinstance(value, list) else value
                for name, value in sorted(ast.iter_fields(item))
                if name not in WITHOUT_MEANING
            }
            fields = {name: value for name, value in fields.items() if value is not None and value != []}
            word = f"{type(item).__name__}({','.join(fields)})"
            waiting += fields.values()
        elif isinstance(item, list):
            word = f"[{len(item)}]"
            waiting += item
        else:
            word = hex(item) if type(item) is int else ascii(item)
        digest.update(f"{word}\n".encode())
    return digest.hexdigest()


def imported_names(tree: ast.Module, package: str) -> Iterator[str]:
    """The full names that may be modules, from all imports, also those inside functions.

    A name ends in ANY_NAME after `from package import *`, and is ANY_NAME alone if the program computes it.
    """
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            with suppress(ImportError):
                module = resolve_name("." * node.level + (node.module or ""), package)
                yield from (f"{module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Call) and _called(node) in IMPORTING_CALLS:
            name = _text_of(node.args[0]) if node.args else None
            yield name if name and not name.startswith(".") else ANY_NAME


def without_numba_cache(text: bytes) -> ast.Module | bytes:
    """numba's cache watches a function's own file alone, and keeps the old values of what that file imports."""
    tree = parse(text)
    for node in ast.walk(tree) if tree else ():
        if isinstance(node, ast.Call) and _called(node) in COMPILING_CALLS:
            node.keywords = [keyword for keyword in node.keywords if keyword.arg != "cache"]
    return tree or text


def named_files(tree: ast.Module) -> Iterator[str]:
    """The names of the modules whose files stand in a string, as for `runpy.run_path`."""
    for node in ast.walk(tree):
        if match := re.fullmatch(r"[./]*(\w+(?:/\w+)*)\.py", _text_of(node) or ""):
            yield match[1].replace("/", ".")
