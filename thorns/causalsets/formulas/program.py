"""A reduced formula as a list of instructions, which a kernel runs for many values at once."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from causalsets.formulas.expression import Expression, nodes_of
from causalsets.kernels.compiled import helper
from causalsets.kernels.vectors import LANES, floor, if_positive, load, square_root, store

OPERATIONS = (
    "multiply add subtract divide select sqrt floor power exp log sin cos tan arcsin arccos arctan sinh cosh tanh"
)
MULTIPLY, ADD, SUBTRACT, DIVIDE, SELECT, SQRT, FLOOR, POWER, EXP, LOG = range(10)
SIN, COS, TAN, ARCSIN, ARCCOS, ARCTAN, SINH, COSH, TANH = range(10, 19)
WIDTH = 4 * LANES  # an instruction mostly waits for the one before it, so it costs little more for four vectors


class Program(NamedTuple):
    """Instructions that work on *registers* of WIDTH numbers. The variables are the first of these."""

    instructions: np.ndarray  # rows of an operation, and where its result and its three operands start
    registers: np.ndarray  # their contents at the start, which hold the constants; a kernel works on a copy
    outputs: np.ndarray  # where each result starts


def program_for(outputs: Sequence[Expression], variables: Sequence[Expression]) -> Program:
    nodes, codes = nodes_of([*variables, *outputs]), OPERATIONS.split()
    places = {node: WIDTH * count for count, node in enumerate(nodes)}
    instructions = [
        [codes.index(node.operation), places[node], *([places[operand] for operand in node.operands] * 3)[:3]]
        for node in nodes
        if node.operands
    ]
    registers = np.repeat([node.value if node.operation == "number" else 1.0 for node in nodes], WIDTH)
    return Program(np.array(instructions, np.int32).reshape(-1, 5), registers, np.array([places[o] for o in outputs]))


@helper
def _elementary(operation: int, a: float, b: float) -> float:
    if operation == POWER:
        return math.pow(a, b)
    if operation <= LOG:
        return math.exp(a) if operation == EXP else math.log(a)
    if operation <= TAN:
        return math.sin(a) if operation == SIN else math.cos(a) if operation == COS else math.tan(a)
    if operation <= ARCTAN:
        return math.asin(a) if operation == ARCSIN else math.acos(a) if operation == ARCCOS else math.atan(a)
    return math.sinh(a) if operation == SINH else math.cosh(a) if operation == COSH else math.tanh(a)


@helper
def execute(instructions: np.ndarray, registers: np.ndarray, used: int) -> None:
    """Run a program on the first `used` numbers of each register, rounded up to whole vectors."""
    for k in range(len(instructions)):
        operation, result = instructions[k, 0], instructions[k, 1]
        a, b, c = instructions[k, 2], instructions[k, 3], instructions[k, 4]
        for at in range(0, used, LANES):
            first, second = load(registers, a + at), load(registers, b + at)
            if operation == MULTIPLY:
                store(registers, result + at, first * second)
            elif operation == ADD:
                store(registers, result + at, first + second)
            elif operation == SUBTRACT:
                store(registers, result + at, first - second)
            elif operation == DIVIDE:
                store(registers, result + at, first / second)
            elif operation == SELECT:
                store(registers, result + at, if_positive(first, second, load(registers, c + at)))
            elif operation == SQRT:
                store(registers, result + at, square_root(first))
            elif operation == FLOOR:
                store(registers, result + at, floor(first))
            else:
                for lane in range(at, min(at + LANES, used)):
                    registers[result + lane] = _elementary(operation, registers[a + lane], registers[b + lane])
