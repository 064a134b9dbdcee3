import numpy as np
import pytest
import sympy

import causalsets as cs
from causalsets.formulas.calculus import derivative, reduced, switches
from causalsets.formulas.expression import evaluate, variable
from causalsets.formulas.from_sympy import as_text
from causalsets.formulas.intervals import enclosure, sign_changes
from causalsets.formulas.parsing import checked_constants, parse
from causalsets.formulas.program import WIDTH, execute, program_for
from causalsets.kernels.compiled import kernel
from causalsets.kernels.interpreter import interpret

v, r = sympy.symbols("v r", real=True)
SMOOTH = [
    1 - 2 * r**2 / (r**3 + sympy.Rational(1, 2)),
    sympy.exp(-((v - r) ** 2)) * sympy.sin(3 * r) / sympy.sqrt(r) + r ** sympy.Rational(-5, 2) + r**v + r**0.3,
    sympy.tanh(v * r) + sympy.cosh(r - 1) - sympy.sinh(v) * sympy.log(r) + sympy.cos(v * r) - sympy.tan(r / 2),
    sympy.asin(r / 4) * sympy.acos(v * r / 9) + sympy.atan(r) * sympy.pi - sympy.E * (v - r) ** 7,
]
KINKED = [
    "where(0 < v <= 1 and not r > 2 or v < -1, r, -v) + (v == v) + (r != 1) + (v >= r)",
    "abs(v) * sign(r - 1) + min(v, r) * max(r, 1) + floor(3 * v) + r % 0.7 + where(v, 2, 3)",
]
AT = dict(zip("vr", np.random.default_rng(1).uniform([[-2], [0.1]], [[2], [3]], (2, 400)), strict=True))


def read(formula):
    return reduced(parse(as_text(formula, "f"), "vr"), {})


@pytest.mark.parametrize("formula", SMOOTH)
def test_values_and_derivatives_are_sympys(formula):
    for names in ("", "r", "v", "rr", "rv"):
        ours, theirs = read(formula), formula
        for name in names:
            ours, theirs = derivative(ours, name), theirs.diff({"v": v, "r": r}[name])
        np.testing.assert_allclose(evaluate(ours, AT), sympy.lambdify((v, r), theirs)(*AT.values()), 1e-10, 1e-12)


def test_sympys_kinks_are_written_out():
    formula = sympy.Piecewise((sympy.Abs(v), (v < 0) & (r >= 1)), (sympy.Min(v, r, 1), v < 1), (sympy.Max(v, r), True))
    formula += sympy.Heaviside(v) * 0.1234567890123456
    expected = [float(formula.subs({v: a, r: b})) for a, b in zip(AT["v"][:40], AT["r"][:40], strict=True)]
    np.testing.assert_allclose(evaluate(read(formula), AT)[:40], expected, 1e-15)


@pytest.mark.parametrize("text", KINKED)
def test_reducing_keeps_the_values(text):
    np.testing.assert_allclose(evaluate(read(text), AT), evaluate(parse(text, "vr"), AT), atol=1e-14)


def test_a_root_of_something_constant_has_the_slope_zero():
    assert evaluate(derivative(read("sqrt(max(r - 2, 0))"), "r"), {"r": [1, 3]}).tolist() == [0, 0.5]


@kernel
def _run(instructions, registers):
    execute(instructions, registers, 20)


@pytest.mark.parametrize("formula", SMOOTH + KINKED)
def test_a_program_has_the_values_compiled_or_not(formula):
    program = program_for([read(formula)], [variable("v"), variable("r")])
    compiled = np.concatenate([np.resize(AT["v"], WIDTH), np.resize(AT["r"], WIDTH), program.registers[2 * WIDTH :]])
    interpreted = compiled.copy()
    _run.compiled(program.instructions, compiled)
    interpret(_run.function, (program.instructions, interpreted), np.inf)
    np.testing.assert_array_equal(compiled, interpreted)
    np.testing.assert_allclose(compiled[program.outputs[0] :][:20], evaluate(read(formula), AT)[:20], 1e-13, 1e-13)


@pytest.mark.parametrize("formula", SMOOTH + KINKED)
def test_bounds_hold_and_close_in(formula):
    formula, random = read(formula), np.random.default_rng(2)
    for width in (0.1, 1e-9):
        low, high = enclosure(formula, {name: (start, start + width) for name, start in AT.items()})
        inside = evaluate(formula, {name: start + width * random.random((50, 1)) for name, start in AT.items()})
        assert not ((inside < low - 1e-11) | (inside > high + 1e-11)).any()
    assert (high - low < 1e-4 * (1 + abs(high))).all()


@pytest.mark.parametrize(
    ("text", "places"),
    [
        ("where(v > 0, 1, 0)", [0]),
        ("where(abs(v - 3) < 1e-9, 1, 0)", [3 - 1e-9, 3, 3 + 1e-9]),
        ("min(v, max(v, 0))", [0]),
        ("floor(v / 4)", [-8, -4, 0, 4, 8]),
        ("abs(sin(v / 2))", [-2 * np.pi, 0, 2 * np.pi]),
    ],
)
def test_kinks_are_found_to_the_last_digit(text, places):
    found = [sign_changes(switch, "v", (np.array([-9.0]), np.array([9.0])), {})[1] for switch in switches(read(text))]
    np.testing.assert_allclose(np.unique(np.concatenate(found).round(13)), places, rtol=0, atol=1e-13)


def test_a_caret_points_at_an_unknown_name():
    with pytest.raises(cs.InputError) as refusal:
        parse("1 - ρ*mas/r", ["r", "ρ", "mass"])
    assert str(refusal.value).splitlines() == [
        "There is no name mas. Did you mean mass?",
        "    1 - ρ*mas/r",
        "          ^",
    ]


@pytest.mark.parametrize("constants", [{"r": 1}, {"exp": 1}, {"lambda": 1}, {"a b": 1}, {"a": "1"}, {"a": np.nan}])
def test_bad_constants_are_refused(constants):
    with pytest.raises(cs.InputError, match="constant"):
        checked_constants(constants, "vr")
