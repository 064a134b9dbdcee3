"""A name that a later release gives to a thorn stays with the user who had it first."""

from pathlib import Path

from blackthorn.thorns.registry import Registry

OWN = 'import blackthorn\nthorn = blackthorn.Thorn("Entropy", "Mine.")\n'


def test_a_file_beside_the_parameter_file_keeps_its_name():
    Path("Entropy.py").write_text(OWN)
    Path("field.py").write_text("raise SystemExit('A script, which must not be run.')")
    assert Registry(Path()).find("Entropy").description == "Mine."
    assert Registry(Path()).find("Field").provides == ["Field"]


def test_so_does_an_installed_package(tmp_path, monkeypatch):
    Path("own_entropy.py").write_text(OWN)
    Path("own-1.dist-info").mkdir()
    Path("own-1.dist-info/METADATA").write_text("Name: own\nVersion: 1\n")
    Path("own-1.dist-info/entry_points.txt").write_text("[blackthorn.thorns]\nEntropy = own_entropy:thorn\n")
    monkeypatch.syspath_prepend(tmp_path)
    assert Registry().find("Entropy").description == "Mine."
