"""The parameter-file language, through a thorn with one parameter of each kind."""

import functools
import math
import re
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import blackthorn as bt
from blackthorn.configuring.reading import configure
from blackthorn.parfile import syntax
from blackthorn.parfile.syntax import read_text
from blackthorn.parfile.values import show
from blackthorn.thorns import registry

SAMPLE = bt.Thorn(
    "Sample",
    "",
    provides=["Face"],
    parameters=[
        bt.Real("x", "", 1.5),
        bt.Real("unit", "", 0.5, above=0, maximum=1),
        bt.Integer("n", "", 0),
        bt.Boolean("flag", "", False),
        bt.String("text", "", ""),
        bt.Keyword("mode", "", "no", choices=["no", "Fast", "a-b"]),
        bt.Real("list", "", 0.0, size=3),
        bt.InputFile("file", ""),
    ],
)


@pytest.fixture(autouse=True, scope="module")
def sample_thorn():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(registry, "BUILT_IN", (*registry.BUILT_IN, SAMPLE))
        patch.setattr(registry, "entry_points", functools.cache(registry.entry_points))
        patch.setenv("COUNT", "12")
        yield


def read(text, *overrides):
    return configure(Path("name.par"), f"ActiveThorns = Sample\n{text}", overrides)


def value(name, text, *overrides):
    return read(text, *overrides).values[f"Sample::{name}"]


VALUES = {
    "x": {
        "1.0d0": 1,
        ".5": 0.5,
        "+3": 3,
        "1e-3": 0.001,
        "1/2": 0,
        "1e0/2": 0,
        "1./2": 0.5,
        "-7/2": -3,
        "-7%2": -1,
        "7.5%2": 1.5,
        "-2**2": 4,
        "2**-1": 0.5,
        "2**3**2": 512,
        "int(2.7)": 3,
        "int(-2.5)": -3,
        "trunc(2.7)": 2,
        "1+2*3": 7,
        "(1+2)*3": 9,
        "SQRT(16)": 4,
        "max(1, 2.5, 2)": 2.5,
        "max(3, 1.0)/2": 1.5,
        "cbrt(27)+abs(-1)": 4,
        "2*$pi": 2 * math.pi,
        "1 +\n 2": 3,
        "1e30": 1e30,
        "real(1)/2": 0.5,
        "min(inf, 3)": 3,
        "Face::unit * 4": 2,
        "real($ENV{COUNT})/8": 1.5,
        "1 # note": 1,
        "floor(-0.5)": -1,
        "trunc(1.0e30) / 1.0e29": 1.0e30 / 1.0e29,
        "min(floor(-1.0e300), ceil(inf), int(1e19))": -1e300,
    },
    "n": {"3.0": 3, "1e3": 1000, "9223372036854775807": 2**63 - 1, "$ENV{'COUNT'}": 12},
    "flag": {
        "YES": True,
        '"true"': True,
        "off": False,
        "1": True,
        'bool("yes")': True,
        "!no": True,
        ("1 < 2 && 2 <= 2 && 3 != 4"): True,
        "no || 1 == 2": False,
        '"a" == "a"': True,
        "1 < 2 == yes": True,
    },
    "text": {
        "word": "word",
        "/a/b": "/a/b",
        "./a": "./a",
        "../a": "../a",
        "abc.h5": "abc.h5",
        "a-b": "a-b",
        "$parfile/chk": "name/chk",
        "$parfile/01": "name/01",
        '$parfile + "/x"': "name/x",
        '"${parfile}_$ENV{COUNT}"': "name_12",
        "'$x'": "$x",
        '"ab" * 2': "abab",
        '"a # b\nc # d\ne"': "a # b\nc \ne",
        r'"say \"hi\""': 'say "hi"',
        '""': "",
        "no": "no",
        '"50% $"': "50% $",
    },
    "mode": {"FAST": "Fast", "no": "no", "a-b": "a-b"},
    "list": {"[1, 2.5]": (1, 2.5, 0), "[]": (0, 0, 0)},
}


@pytest.mark.parametrize(
    ("name", "expression", "expected"), [(name, *case) for name in VALUES for case in VALUES[name].items()]
)
def test_values(name, expression, expected):
    assert value(name, f"sample::{name.upper()} = {expression}") == expected


def test_statements():
    assert value("list", '!DESC "about" Sample::list[1+1] = 2 Sample::list[0] = Sample::list[2] + 1') == (3, 0, 2)
    assert value("x", "$a = 4 $b = -$a $c = sqrt($a) $a = $a + 1 Sample::x = $a") == 5
    later = configure(
        Path("a.par"), 'Sample::n = 2\nactivethorns = "\n Sample # ours\n"\nActiveThorns = "sample IOUtil"'
    )
    assert later.values["Sample::n"] == 2
    assert "named twice" in later.warnings[0][1]


def test_an_override_takes_the_place_of_the_assignment():
    assert value("x", "Sample::n = 2 Sample::x = 10 * Sample::n", "Sample::n=3") == 30
    assert value("x", "Sample::x = 10 * Sample::n", "Face::n=4") == 40
    assert value("x", "$a = 2 Sample::x = 1/0", "Sample::x=$a*$pi") == 2 * math.pi
    assert value("text", "", 'Sample::text=2 words, it\'s "$parfile"') == '2 words, it\'s "name"'
    assert value("list", "Sample::list = [1, 2, 3]", "Sample::list[1]=7") == (1, 7, 3)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Sample::x = 1/2", "1/2 is 0"),
        ("$half = 1/2\nSample::x = 3 * $half", "1/2 is 0"),
        ("Sample::x = -2**2", "this is 4"),
        ("Sample::n = int(2.7)", "rounds"),
        ("Sample::flag = 0", "yes or no"),
        ("Sample::x = 2.0 face::X = 4/2", "already set on line 2"),
        ("Sample::mode = fast Sample::mode = 'FAST'", "already set on line 2"),
        ("Sample::list[1] = 1 Sample::list[1] = 1.0", "already set on line 2"),
        ("TerminationTrigger::termination_from_file = yes", "always on"),
        ("IO::checkpoint_on_terminate = no", "always on"),
        ('IO::recover_dir = "saved"', "the folder checkpoint inside IO::out_dir"),
    ],
)
def test_warnings(text, words):
    [(place, cause)] = read(text).warnings
    assert words in cause
    assert place.line == 2


def test_sound_divisions_get_no_warning():
    assert not read("Sample::n = 7/2 Sample::x = 4/2 + 1.0/2").warnings


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Sample::flga = no", "no parameter flga. Did you mean flag?"),
        ("Smaple::x = 1", "no thorn Smaple. Did you mean Sample?"),
        ("Sprinkler::seed = 1", "not active"),
        ("ActiveThorns = Sprinklr", "Did you mean Sprinkler?"),
        ("Sample::out_dir = a", "Did you mean IOUtil::out_dir?"),
        ("Sample::unit = 2", "must be > 0 and <= 1"),
        ("Sample::unit = 1/2", "Write 1.0/2"),
        ("Sample::x = inf", "finite"),
        ("Sample::n = 3.1", "whole number"),
        ("Sample::flag = 2", "yes or no"),
        ("Sample::mode = fats", "Did you mean Fast?"),
        ("Sample::file = absent.csv", "no file absent.csv"),
        ("Sample::x = 1 Face::X = 2", "already set on line 2"),
        ("Sample::x = Sample::n Sample::n = 1", "after an expression has read it"),
        ("Sample::x = Sample::x + 1", "depends on itself"),
        ("Sample::list[3] = 1", "indices 0 to 2"),
        ("Sample::x = [1]", "one value"),
        ("Sample::x = $PI", "Did you mean $pi?"),
        ("Sample::x = pi", "Is a $"),
        ("Sample::text = $ENV{NOT_SET_ANYWHERE}", "is not set"),
        ("Sample::text = 1+log", "Expected a number"),
        ("Sample::x = sqr(2)", "Did you mean sqrt?"),
        ("Sample::x = 1/0", "divides by zero"),
        ("Sample::x = sqrt(-1)", "not defined for -1"),
        ("Sample::x = 9**9**9", "too large"),
        ("Sample::x = 9.0**9**9", "too large"),
        ('Sample::text = "ab" * 1e15', "too long"),
        ("$a = abc " + "$a = $a + $a " * 60, "too long"),
        ("Sample::x = " + "-(" * 20000 + "1" + ")" * 20000, "nested too deeply"),
        ("Sample::x =\nSample::n = 1", "a value after =, on the same line"),
        ("Sample::x 1", "Expected =, but found '1'"),
        ("Sample::x = (1 + 2\n\nSample::n = 1", "Expected ) here"),
        ("Sample::x = 1,5", "Decimals take a point"),
        ("Sample::text = two words", "needs double quotes"),
        ("Sample::text = “a”", "plain double quotes"),
        ('Sample::text = "open', "never closed"),
        ('Sample::text = "open\nSample::mode = "no"', "closing quote missing"),
        ("x = 1", "Expected Thorn::parameter = value"),
    ],
    ids=lambda text: text[:40],
)
def test_errors_name_the_line_and_the_cause(text, words):
    with pytest.raises(bt.InputError, match=re.escape(words)) as caught:
        read(text)
    assert str(caught.value).startswith("name.par:2: error: ")
    assert len(caught.value.problems) == 1


def test_all_errors_come_at_once_with_a_caret():
    with pytest.raises(bt.InputError) as caught:
        read("Sample::x = 1 +* 2\n$a = 2\nSample::nn = 1\n@\nSample::unit =\t$a")
    assert [place.line for place, _ in caught.value.problems] == [2, 4, 5, 6]
    assert str(caught.value).endswith("    Sample::unit = $a\n                   ^")


def test_unknown_thorns_are_listed_together():
    with pytest.raises(bt.InputError, match="not installed: Carpet, ADMBase, Time, MoL") as caught:
        read('ActiveThorns = "Carpet ADMBase Time MoL"\nCarpet::levels = 3\ndriver::ghosts = Carpet::levels')
    assert len(caught.value.problems) == 1


@pytest.mark.parametrize(("encoding", "line_end"), [("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("cp1252", "\r")])
def test_encodings(encoding, line_end):
    Path("a.par").write_bytes(f'# café{line_end}Sample::text = "é"{line_end}'.encode(encoding))
    assert value("text", read_text(Path("a.par"))) == "é"


def test_a_huge_file_is_refused():
    Path("a.par").write_text("#" * 5_000_000)
    with pytest.raises(bt.InputError, match="the limit is 128 KiB"):
        read_text(Path("a.par"))


PIECES = [
    *"=()[],+-*/%!<>\"'#\n$\\ ",
    *re.split(" ", '** && == 0 1 2.5 1e308 inf yes word $a ${a} $ENV{COUNT} "t" int( min( exp( ActiveThorns !DESC'),
    *(f"Sample::{parameter.name}" for parameter in SAMPLE.parameters),
    *("9" * 19, "\nSample::x = ", "\n$a = "),
]


@pytest.mark.slow
@settings(max_examples=600)
@given(
    st.lists(st.sampled_from(PIECES) | st.text(max_size=2), max_size=14).map(" ".join),
    st.sampled_from(["", "Sample::x = ", "Sample::text = ", "$a = 1 Sample::n = "]),
)
def test_any_text_gives_values_or_a_placed_message(text, start):
    try:
        configuration = read(start + text)
    except bt.InputError as error:
        assert re.match(r"name.par:\d+: error: ", str(error))
    else:
        assert configure(Path("other.par"), configuration.as_parameter_file()).values == configuration.values


@given(st.text())
def test_any_text_can_be_written_and_read_back(text):
    assert value("text", f"Sample::text = {show(text)}") == text


def test_a_saved_parser_reads_alike_and_a_damaged_one_is_renewed(tmp_path, monkeypatch):
    monkeypatch.setattr(syntax.platformdirs, "user_cache_path", lambda name: tmp_path)
    build, text = syntax._parser.__wrapped__, "A::b = 1 + 2 * 3"
    tree, saved = build().parse(text), tmp_path / "parser"
    whole, written = saved.read_bytes(), saved.stat().st_mtime_ns
    assert build().parse(text) == tree
    assert saved.stat().st_mtime_ns == written
    saved.write_bytes(whole[:-100])
    assert build().parse(text) == tree
    assert saved.read_bytes() != whole[:-100]
