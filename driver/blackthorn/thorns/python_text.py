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
RUNNING_CALLS = ("exec", "run_path", "spec_from_file_location", "SourceFileLoader")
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


def _walk(tree: ast.Module) -> Iterator[ast.AST]:
    """All nodes but those under `if __name__ == "__main__"`, which no run executes."""
    for statement in tree.body:
        is_for_script = isinstance(statement, ast.If) and ast.unparse(statement.test) == "__name__ == '__main__'"
        for part in statement.orelse if isinstance(statement, ast.If) and is_for_script else [statement]:
            yield from ast.walk(part)


def imported_names(tree: ast.Module, package: str) -> Iterator[str]:
    """The full names that may be modules, from all imports, also those inside functions.

    A name ends in ANY_NAME after `from package import *`, and is ANY_NAME alone if the program computes it.
    """
    nodes = list(_walk(tree))
    aliases = [node.asname for node in nodes if isinstance(node, ast.alias) and node.name in IMPORTING_CALLS]
    for node in nodes:
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            with suppress(ImportError):
                module = resolve_name("." * node.level + (node.module or ""), package)
                yield from (f"{module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Call) and _called(node) in (*IMPORTING_CALLS, *aliases):
            name = _text_of(node.args[0]) if node.args else None
            yield name if name and not name.startswith(".") else ANY_NAME


def files_run(tree: ast.Module) -> Iterator[str]:
    """The paths of Python files that stand in the strings of a module that runs files, as `runpy.run_path` does."""
    nodes = list(_walk(tree))
    if any(isinstance(node, ast.Call) and _called(node) in RUNNING_CALLS for node in nodes):
        yield from (text for text in map(_text_of, nodes) if text and re.search(r"(?:^|/)\w+\.py$", text))
