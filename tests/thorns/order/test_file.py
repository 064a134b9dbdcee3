"""The stored file: its content, its size, and what happens when it is damaged."""

import json
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest

import blackthorn
import causalsets as cs
from blackthorn import InputError
from blackthorn.parallel.workspace import checksum
from causalsets.commands.verification import verify
from causalsets.order.bit_matrix import dense_bytes

from helpers import SHELL, STORED, command, run_here

HOLE = cs.Schwarzschild()


@pytest.fixture(params=["dense", "sparse"])
def stored(request):
    run_here(STORED, f"Sprinkler::elements = 700 Sprinkler::seed = 5 CausalRelation::storage = {request.param}")
    return Path("run/causet.h5")


def test_a_stored_set_is_the_one_from_the_plain_functions(stored):
    expected, loaded = cs.relate(HOLE, cs.sprinkle(HOLE, elements=700, seed=5)), cs.load(stored)
    for read in (
        lambda c: c.events,
        lambda c: c.input_index,
        lambda c: c.matrix(),
        lambda c: c.links(),
        lambda c: c.future(3),
        lambda c: c.past(690),
        lambda c: c.precedes(np.arange(700)[:, None], np.arange(700)),
    ):
        np.testing.assert_array_equal(read(loaded), read(expected))
    assert loaded.spacetime == HOLE
    assert f"700 elements in Schwarzschild(mass=1.0, dimension=4): {expected.relations:,} relations" in repr(loaded)
    with h5py.File(stored, locking=False) as file:
        assert (file.attrs["format_version"], file.attrs["seed"]) == (1, 5)
        assert file.attrs["code_version"].decode() == blackthorn.__version__
        assert json.loads(file.attrs["parameters"]) == loaded.parameters
    assert loaded.parameters["Sprinkler::r_max"] == 3.0


def test_size():
    run_here("Schwarzschild Sprinkler CausalRelation Output", "Sprinkler::elements = 16500")
    assert Path("run/causet.h5").stat().st_size < 0.55 * 16500**2 / 8 + 32 * 16500
    for elements in np.geomspace(8200, 1e8, 3000).astype(int).tolist():
        assert dense_bytes(elements) <= 0.55 * elements**2 / 8


def test_block_size_changes_nothing():
    for size in (256, 1024, 4096):
        run_here(STORED, "Sprinkler::elements = 2500", IO__out_dir=size, CausalRelation__block_size=size)
    for read in (lambda c: c.events, lambda c: c.matrix(), lambda c: c.links()):
        np.testing.assert_array_equal(read(cs.load("256")), read(cs.load("1024")))
        np.testing.assert_array_equal(read(cs.load("256")), read(cs.load("4096")))


def test_counting_alone_gives_the_same_numbers():
    for settings in (SHELL, "Sprinkler::elements = 900"):
        full = run_here(STORED, settings, IO__overwrite=True)
        assert run_here("Schwarzschild Sprinkler CausalRelation Links", settings, IO__overwrite=True) == full
        assert (
            run_here("Schwarzschild Sprinkler CausalRelation", settings, IO__overwrite=True)["CausalRelation"]
            == full["CausalRelation"]
        )
        assert not Path("run/causet.h5").exists()


def test_reading_is_lazy():
    run_here(STORED, "Sprinkler::elements = 3000")
    causet = cs.load("run")
    causet.future(2800)
    assert causet._relation.bits._is_checked.sum() == 2
    assert not causet._events._is_checked.any()


def test_a_flipped_bit_anywhere_is_noticed_or_harmless(stored):
    sound, original = cs.load(stored), stored.read_bytes()
    random, noticed = np.random.default_rng(0), 0
    for number, place in enumerate([*random.integers(len(original), size=25), *random.integers(4000, size=25)]):
        damaged = bytearray(original)
        damaged[place] ^= 1 << int(random.integers(8))
        Path(f"{number}.h5").write_bytes(damaged)
        try:
            list(verify(Path(f"{number}.h5"), 1, 0))
        except InputError as error:
            assert f"{number}.h5" in str(error)
            noticed += 1
        else:
            other = cs.load(f"{number}.h5")
            assert other.parameters == sound.parameters
            np.testing.assert_array_equal(other.matrix(), sound.matrix())
            np.testing.assert_array_equal(other.events, sound.events)
    assert noticed > 25


@pytest.mark.slow
def test_truncated_foreign_and_newer_files(stored):
    Path("short.h5").write_bytes(stored.read_bytes()[:-1000])
    Path("text.h5").write_text("not HDF5")
    h5py.File("other.h5", "w").close()
    shutil.copy(stored, "newer.h5")
    with h5py.File("newer.h5", "r+") as file:
        file.attrs["format_version"] = 99
    for name, words in {
        "short": "truncated",
        "text": "not an HDF5",
        "other": "not a blackthorn",
        "newer": "Upgrade",
        "absent": "no file",
    }.items():
        with pytest.raises(InputError, match=words):
            cs.load(f"{name}.h5")
    assert "truncated" in command("verify", "short.h5", code=2).stderr
    assert "is sound" in command("verify", "run").stdout


def test_verify_finds_a_wrong_relation_under_a_right_checksum():
    run_here(STORED, "Sprinkler::elements = 200")
    with h5py.File("run/causet.h5", "r+") as file:
        file["relation/blocks"][0, 20] ^= 4
        file["checksums/relation/blocks"][0, 1] = checksum(file["relation/blocks"][:])
    with pytest.raises(InputError, match="the pair 0, 162 is stored as"):
        list(verify(Path("run"), 200, 0))
