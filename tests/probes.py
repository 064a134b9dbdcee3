"""Fail if code outside spacetimes/ probes for an attribute, or tests for a class of spacetime. `make lint` runs this.

What the product needs of a spacetime must be a declared member of `Spacetime`, so that a user can see and define it.
"""

import ast
import sys
from pathlib import Path

THORNS = Path(__file__).parents[1] / "thorns/causalsets"
EXEMPT = ("spacetimes", "kernels")  # the kernels inspect functions, and cannot import a spacetime
# Attributes of other things: foreign arrays and graphs, matplotlib's keys, errors, a Causet, and a source of events.
OTHERS = {
    "dtype",
    "nnz",
    "is_directed",
    "set_sizes",
    "offset",
    "input_index",
    "seed",
    "radial_distribution",
    "tiling",
    "bounds",
}


def spacetime_classes():
    """The names of all classes that derive from Spacetime."""
    classes = [
        node
        for path in (THORNS / "spacetimes").rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text()))
        if isinstance(node, ast.ClassDef)
    ]
    names = {"Spacetime"}
    for _ in classes:
        names |= {node.name for node in classes if names & set(map(ast.unparse, node.bases))}
    return names - {"Spacetime"}


def probes(source, classes):
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Name | ast.Attribute) and "singledispatch" in ast.unparse(node):
            yield node
        if not isinstance(node, ast.Call) or len(node.args) < 2:
            continue
        function, second = ast.unparse(node.func), node.args[1]
        if function == "hasattr" or (function == "getattr" and len(node.args) == 3):
            if not (isinstance(second, ast.Constant) and second.value in OTHERS):
                yield node
        elif function in ("isinstance", "issubclass"):
            names = {ast.unparse(part).rpartition(".")[2] for part in ast.walk(second)}
            yield from [node] * bool(names & classes)


if __name__ == "__main__":
    classes = spacetime_classes()
    found = [
        f"{path}:{node.lineno}: {ast.unparse(node)}: declare a member of Spacetime instead"
        for path in sorted(THORNS.rglob("*.py"))
        if path.relative_to(THORNS).parts[0] not in EXEMPT
        for node in probes(path.read_text(), classes)
    ]
    sys.exit("\n".join(found) or None)
