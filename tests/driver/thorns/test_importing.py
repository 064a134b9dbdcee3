"""A thorn imports the modules beside it, and what runs is what their files hold."""

import importlib
import json
import os
import pickle
import py_compile
import re
import sys
from pathlib import Path

import pytest

import blackthorn
from blackthorn import InputError
from blackthorn.commands.failure import explain
from blackthorn.errors import ThornFailure
from blackthorn.thorns.python_text import checksum, parse

from helpers import command, parfile, summary

THORN = """\
from blackthorn import Thorn
{top}
thorn = Thorn("Mine", "Reports a number.")

@thorn.scheduled("ANALYSIS")
def measure(run):
    {inside}
    run.report("value", {value})
"""


def write(files, folder="."):
    for name, text in files.items():
        Path(folder, name).parent.mkdir(parents=True, exist_ok=True)
        Path(folder, name).write_text(text)


def project(top="", inside="", value="VALUE", folder=".", **files):
    write({"Mine.py": THORN.format(top=top, inside=inside, value=value), "run.par": "ActiveThorns = Mine"}, folder)
    write({name.replace("__", "/") + ".py": text for name, text in files.items()}, folder)


def value(out_dir="run", folder="."):
    return blackthorn.run(Path(folder, "run.par"), {"IO::out_dir": out_dir})["Mine"]["value"]["mean"]


def edit_unseen(path, old, new):
    """Python would take the old .pyc for current, since the file keeps its size and its time."""
    py_compile.compile(path)
    before = os.stat(path)
    Path(path).write_text(Path(path).read_text().replace(old, new))
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))


@pytest.fixture(autouse=True)
def with_own_modules(monkeypatch, tmp_path):
    monkeypatch.setattr(sys, "path", list(sys.path))
    yield
    for name, module in list(sys.modules.items()):
        if str(tmp_path) in str(vars(module).get("__file__") or vars(module).get("__path__")):
            del sys.modules[name]


HERE = "import sys, pathlib; here = pathlib.Path(__file__).parent; "
WAYS = {
    "itself": ("Mine.py", {"value": "36"}),
    "directly": ("numbers_here.py", {"top": "from numbers_here import VALUE"}),
    "indirectly": ("numbers_here.py", {"top": "from between import *", "between": "from numbers_here import VALUE"}),
    "in a ring": (
        "numbers_here.py",
        {"top": "import ring", "value": "ring.VALUE", "ring": "import Mine\nfrom numbers_here import *"},
    ),
    "inside a routine": ("numbers_here.py", {"inside": "import numbers_here as n", "value": "n.VALUE"}),
    "in a package": (
        "kit/deep.py",
        {"top": "import kit.top", "value": "kit.top.VALUE", "kit__top": "from .deep import *"},
    ),
    "in a folder": ("plain/deep.py", {"top": "from plain import deep", "value": "deep.VALUE"}),
    "with a star": ("kit/deep.py", {"top": "from kit import *", "value": "deep.VALUE"}),
    "by name": (
        "numbers_here.py",
        {"top": "import importlib", "value": "importlib.import_module('numbers_here').VALUE"},
    ),
    "by a computed name": (
        "numbers_here.py",
        {"top": "from importlib import import_module", "value": "import_module('numbers' + '_here').VALUE"},
    ),
    "through sys.path": (
        "numbers_here.py",
        {"top": HERE + "sys.path.insert(0, str(here)); from numbers_here import *"},
    ),
    "from another folder": (
        "lib/numbers_here.py",
        {"top": HERE + "sys.path.append(str(here / 'lib')); from numbers_here import *"},
    ),
    "as a file in a folder": (
        "lib/deep.py",
        {"top": HERE + "import runpy; VALUE = runpy.run_path(str(here / 'lib' / 'deep.py'))['VALUE']"},
    ),
    "in place of one of Python's": (
        "wave.py",
        {"top": HERE + "sys.path.insert(0, str(here)); from wave import VALUE"},
    ),
    "as a file": ("numbers_here.py", {"top": HERE + "exec((here / 'numbers_here.py').read_text())"}),
}


@pytest.mark.parametrize("way", WAYS)
def test_an_edit_is_noticed_and_is_what_runs(way):
    file, parts = WAYS[way]
    write({file: "VALUE = 36", "kit/__init__.py": "__all__ = ['deep']", "unrelated.py": "raise SystemExit"})
    project(**parts)
    assert value() == 36
    edit_unseen(file, "36", "99")
    with pytest.raises(InputError, match=rf"{Path(file).name} \(thorn Mine\) has changed"):
        value()
    assert value("other") == 99
    assert summary()["Mine"]["value"]["mean"] == 36


@pytest.mark.parametrize("path", ["here.parent / 'common.py'", "here / '../common.py'", "'{}/common.py'"])
def test_a_file_that_is_run_from_outside_the_folder_counts(path):
    write({"common.py": "VALUE = 36"})
    project(HERE + f"import runpy; VALUE = runpy.run_path({path.format(Path.cwd())})['VALUE']", folder="own")
    assert value(folder="own") == 36
    edit_unseen("common.py", "36", "99")
    with pytest.raises(InputError, match=r"common.py \(thorn Mine\) has changed"):
        value(folder="own")


def test_only_the_imported_modules_count():
    top = "from kit.used import VALUE\nplot = 'script.py'\nif __name__ == '__main__':\n    import script"
    project(top, kit__used="VALUE = 1", kit__unused="", script="")
    value()
    assert list(json.loads(Path("run/run.json").read_text())["code"]["Mine"]) == ["Mine.py", "kit/used.py"]


@pytest.mark.parametrize("top", ["", HERE + "sys.path.insert(0, str(here)); import numbers_here"])
def test_two_folders_each_keep_their_module(top):
    for folder, number in (("a", 1), ("b", 2)):
        project(top, "from numbers_here import VALUE", folder=folder, numbers_here=f"VALUE = {number}")
    assert [value(f"run_{k}", folder) for k, folder in enumerate("aba")] == [1, 2, 1]


def test_the_thorns_own_choice_of_path_counts(caplog):
    top = HERE + "sys.path.insert(0, str(here / 'new')); from numbers_here import VALUE"
    project(top, numbers_here="VALUE = 1", new__numbers_here="VALUE = 500")
    assert value() == 500
    assert re.search(r"gets .*new/numbers_here\.py, and not the module of that name beside it", caplog.text)


def test_a_module_exists_once_under_its_own_name():
    inside = "settings.K = 500; assert sys.modules['settings'] is settings"
    top = HERE + "sys.path.append(str(here / 'lib')); import settings, model"
    project(top, inside, "model.get()", settings="K = 1", lib__model="import settings\ndef get(): return settings.K")
    assert value() == 500
    assert importlib.reload(sys.modules["settings"]).K == 1


def test_a_module_of_the_program_that_may_be_outdated_is_imported_again(caplog):
    project("from numbers_here import VALUE", numbers_here="VALUE = 36")
    sys.path.insert(0, os.getcwd())
    importlib.import_module("numbers_here")
    edit_unseen("numbers_here.py", "36", "99")
    assert value() == 99
    assert "imports that file afresh" in caplog.text


@pytest.mark.parametrize("name", ["statistics", "xxhash"])
def test_a_module_with_a_librarys_name(name, caplog):
    project(value="1", **{name: "raise SystemExit"})
    assert (value(), caplog.text) == (1, "")  # it harms nothing while the thorn does not import it
    project(inside=f"import {name}", value="1")
    assert value("other") == 1
    assert re.search(f"imports {name}, but gets .*, and not the module of that name beside it", caplog.text)


def test_a_folder_with_a_librarys_name_is_no_module():
    project("import statistics", value="statistics.mean([1, 3])")
    assert (value("statistics"), value()) == (2, 2)


def test_a_mistake_in_a_module_is_placed():
    project("import numbers_here", numbers_here="\n1 / 0")
    with pytest.raises(InputError, match=r"numbers_here\.py:2: ZeroDivisionError"):
        value()


def test_so_is_one_in_a_module_that_a_routine_imports():
    project(inside="import numbers_here", numbers_here="\ndef (")
    with pytest.raises(ThornFailure) as caught:
        value()
    assert "numbers_here.py:2: SyntaxError" in explain(caught.value)[0]


def test_a_class_keeps_the_name_that_pickles_hold():
    project("class Kept: pass", value="1")
    value()
    assert type(pickle.loads(b"cblackthorn_local_Mine\nKept\n)R.")).__name__ == "Kept"


def test_a_thorn_opens_a_pickle_that_names_its_module():
    top = HERE + "sys.path.append(str(here)); import pickle, numbers_here"
    project(top, value=r"pickle.loads(b'cnumbers_here\nVALUE\n.')", numbers_here="VALUE = 5")
    assert value() == 5


def test_numbas_cache_keeps_no_old_value_of_another_module():
    kernel = (
        "import numba\nfrom numbers_here import VALUE\n@numba.njit(**{'cache': True})\ndef get():\n    return VALUE"
    )
    project("from kernel import get", value="get()", kernel=kernel, numbers_here="VALUE = 36")
    assert value() == 36
    write({"numbers_here.py": "VALUE = 99"})
    assert value("other") == 99


def test_an_installed_thorn():
    project("from .deep import VALUE", folder="site/kit", deep="from numbers_here import VALUE")
    write(
        {
            "kit/__init__.py": "",
            "numbers_here.py": "VALUE = 36",
            "own-1.dist-info/METADATA": "Name: own\nVersion: 1\n",
            "own-1.dist-info/RECORD": "kit/Mine.py,,\nnumbers_here.py,,\n",
            "own-1.dist-info/entry_points.txt": "[blackthorn.thorns]\nMine = kit.Mine:thorn\n",
        },
        "site",
    )
    sys.path.insert(0, os.path.abspath("site"))
    importlib.import_module("kit.Mine")
    parfile("Mine")
    for old, new in (("36", "37"), ("37", "38")):
        edit_unseen("site/numbers_here.py", old, new)
        assert value(f"with_{new}") == int(new)
    with pytest.raises(InputError, match=r"numbers_here\.py \(thorn Mine\) has changed"):
        value("with_37")
    assert value("with_38") == 38


@pytest.mark.slow
def test_ranks_exchange_the_objects_of_a_module_that_only_one_has_imported():
    boxes = "import dataclasses\n@dataclasses.dataclass\nclass Box:\n    size: int"
    project("def make():\n    import boxes\n    return boxes.Box(7)", value="run.once(make).size", boxes=boxes)
    command("run.par", ranks=2)
    assert summary()["Mine"]["value"]["mean"] == 7


PLAIN = b"def f(x):\n    return [x + 1, 'a']\n"


@pytest.mark.parametrize(
    "text",
    [
        PLAIN.replace(b"\n", b"\r\n"),
        b"\xef\xbb\xbf# A comment.\n\n" + PLAIN,
        b'"""Words."""\ndef f(x):\n\t"More."\n\treturn [\n(x+1),  # why\n"a",\n]',
    ],
)
def test_comments_and_layout_are_no_change(text):
    assert checksum(parse(text)) == checksum(parse(PLAIN))


def test_all_else_is_a_change():
    edits = [(b"1", b"1.0"), (b"1", b"True"), (b"1", b"'1'"), (b"+", b"-"), (b"'a'", b"'a '"), (b"'a'", b"b'a'")]
    edits += [(b"x + 1", b"1 + x"), (b"'a'", b"['a']"), (b"'a'", b"None"), (b"(x)", b"(x=None)"), (b"(x)", b"(*x)")]
    texts = [PLAIN, *(PLAIN.replace(*edit) for edit in edits), b"if a:\n b\n c", b"if a:\n b\nc", b"x[1:]", b"x[:1]"]
    assert len({checksum(parse(text)) for text in texts}) == len(texts)
