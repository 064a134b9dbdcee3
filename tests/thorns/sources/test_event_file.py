from pathlib import Path

import h5py
import numpy as np
import pytest

import causalsets as cs
from blackthorn import InputError

from helpers import run_here

HOLE = cs.Schwarzschild()
EVENTS = np.array([[0.5, 2.25, 1.5, 0.125], [0.5, 3.0, 0.75, 4.0], [-6.0, 1.125, 3.0, 2.5]])
ROWS = "0.5,2.25,1.5,0.125\n0.5,3.0,0.75,4.0\n-6.0,1.125,3.0,2.5\n"
CLEAN = "t,r,theta,phi\n" + ROWS


def each_row(change, text=CLEAN):
    return "".join(change(number, line.split(",")) + "\n" for number, line in enumerate(text.splitlines()))


TEXTS = {
    "clean": CLEAN,
    "no header": ROWS,
    "no last line end": CLEAN.strip(),
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "tabs and decimal commas": CLEAN.replace(",", "\t").replace(".", ","),
    "quoted decimal commas": each_row(lambda _, row: ",".join(f'"{field.replace(".", ",")}"' for field in row)),
    "tabs": CLEAN.replace(",", "\t"),
    "aligned": each_row(lambda _, row: "".join(field.rjust(9) for field in row)),
    "spaces after commas": CLEAN.replace(",", ", "),
    "windows": CLEAN.replace("\n", "\r\n"),
    "old mac": CLEAN.replace("\n", "\r"),
    "comments and blanks": "# made by hand\n\n" + CLEAN.replace("4.0\n", "4.0 # second\n\n,,,\n# third\n") + "\n\n",
    "title": "Events of run 7, second attempt\n\n" + CLEAN,
    "title, no header": "My sprinkling\n" + ROWS,
    "savetxt": "# t r theta phi\n" + ROWS.replace(",", " "),
    "savetxt, reordered": "# " + each_row(lambda _, row: " ".join(row[::-1])),
    "comment with other delimiter": "# phi, theta, r, t\n" + each_row(lambda _, row: " ".join(row[::-1]), ROWS),
    "greek, reordered": each_row(lambda _, row: ",".join(row[::-1]), "T,R,θ,ϕ\n" + ROWS),
    "units": "t/M,r [M],Theta (rad),$\\phi$\n" + ROWS,
    "pandas index": each_row(lambda n, row: ",".join([str(n - 1) if n else "", *row])),
    "pandas to_string": each_row(lambda n, row: " ".join([str(n - 1) if n else " ", *row])),
    "extra columns": each_row(lambda n, row: ",".join(['"a, b"' if n else "label", *row, "" if n else "note"])),
    "trailing delimiter": CLEAN.replace("\n", ",\n"),
    "fortran": CLEAN.replace("2.25", "0.225D+01").replace("0.75", "7.5d-1"),
    "true minus": CLEAN.replace("-", "\u2212"),
}


@pytest.mark.parametrize("name", TEXTS)
def test_layouts(name):
    Path("events.txt").write_bytes(TEXTS[name].encode())
    np.testing.assert_array_equal(cs.read_events("events.txt", HOLE), EVENTS)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "cp850"])
def test_encodings(encoding):
    Path("events.csv").write_bytes(("# événements\n" + CLEAN).encode(encoding))
    np.testing.assert_array_equal(cs.read_events("events.csv", HOLE), EVENTS)


@pytest.mark.parametrize("encoding", ["cp1253", "iso8859_7", "cp737"])
def test_greek_headers_in_a_greek_code_page(encoding):
    Path("events.csv").write_bytes(TEXTS["greek, reordered"].replace("ϕ", "φ").encode(encoding))
    np.testing.assert_array_equal(cs.read_events("events.csv", HOLE), EVENTS)


def test_binary_files():
    np.save("plain.npy", EVENTS)
    np.save("named.npy", np.rec.fromarrays(EVENTS.T[::-1], names="phi,theta,r,t"))
    np.savez("columns.npz", **dict(zip(("t", "r", "theta", "phi"), EVENTS.T, strict=True)))
    with h5py.File("one.h5", "w") as file:
        file["deep/points"] = EVENTS.astype(np.float32)
    with h5py.File("several.h5", "w") as file:
        file["events"], file["other"] = EVENTS, [1]
    for name in ("plain.npy", "named.npy", "columns.npz", "one.h5", "several.h5"):
        np.testing.assert_array_equal(cs.read_events(name, HOLE), EVENTS)


def test_other_coordinates_and_degrees():
    t, r, theta, phi = EVENTS.T
    root = np.sqrt(r / 2)
    files = {
        "schwarzschild": ("t,r,theta,phi", t - 2 * np.log(abs(r / 2 - 1)), r, theta, phi),
        "advanced": ("v,r,theta,phi", t + r, r, theta, phi),
        "painleve-gullstrand": ("T,r,theta,phi", t + 4 * root - 4 * np.log(1 + root), r, theta, phi),
        "cartesian": (
            "t,x,y,z",
            t,
            r * np.sin(theta) * np.cos(phi),
            r * np.sin(theta) * np.sin(phi),
            r * np.cos(theta),
        ),
    }
    for coordinates, (header, *columns) in files.items():
        np.savetxt("events.txt", np.transpose(columns), header=header)
        np.testing.assert_allclose(cs.read_events("events.txt", HOLE, coordinates=coordinates), EVENTS, rtol=1e-13)
        np.testing.assert_allclose(HOLE.to_coordinates(EVENTS, coordinates), np.transpose(columns), rtol=1e-13)
    np.savetxt("events.txt", np.transpose([t, r, np.degrees(theta), np.degrees(phi)]))
    np.testing.assert_allclose(cs.read_events("events.txt", HOLE, angles="degrees"), EVENTS, rtol=1e-15)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (CLEAN.replace("3.0,0.75", "nan,0.75"), r":3 \(row 1\): a coordinate is nan"),
        ("\n# note\n" + CLEAN.replace("1.125", "0"), r":6 \(row 2\): r must be positive"),
        (CLEAN.replace("0.75", "75"), r":3 \(row 1\): θ must lie from 0 to π"),
        (CLEAN + "0.5,3,0.75,4\n", r":5 \(row 3\): coincides with the event at .*:3"),
        (CLEAN.replace("-6.0", "#N/A"), ":4: t is '#N/A'"),
        (CLEAN.replace("0.5,2.25", "#DIV/0!,2.25"), ":2: t is '#DIV/0!'"),
        (CLEAN.replace("-6.0", "#####"), ":4: t is '#####'"),
        (CLEAN.replace("0.75", ""), ":3: theta is empty"),
        (CLEAN.replace("0.75", "abc"), ":3: theta is 'abc', which is not a number"),
        (CLEAN.replace("2.25,1.5", "a,b"), ":2: r is 'a'"),
        (ROWS.replace("2.25,1.5", "a,b"), ":1: expected four numbers"),
        (CLEAN.replace("0.75,", ""), ":3: expected 4 columns, but found 3"),
        (CLEAN.replace(".", ","), ":2: expected 4 columns, but found 8.*Decimal commas"),
        (each_row(lambda n, row: ",".join([str(n), *row]), ROWS), ":1: found 5 columns and no header"),
        ("t,x,y,z\n" + ROWS, ":1: the columns are t, x, y, z.*EventFile::coordinates"),
        ("# t x y z\n" + ROWS, ":1: the columns are t, x, y, z"),
        ("t,r,theta (deg),phi\n" + ROWS, ":1: .* not in radians"),
        (each_row(lambda _, row: ",".join([row[0], *row])), ":1: 2 columns are named t"),
        (TEXTS["semicolons and decimal commas"].replace("1,125", "1.125"), ":4: .*thousands"),
        ("", "is empty"),
        ("\0\1\2\0\0\0\0\0", "not a text file"),
    ],
)
def test_messages(text, words):
    Path("events.csv").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=words):
        cs.read_events("events.csv", HOLE)


def test_line_numbers_hold_across_a_long_file():
    events = cs.sprinkle(HOLE, elements=60_000)
    np.savetxt("events.txt", events, header="t r theta phi")
    np.testing.assert_array_equal(cs.read_events("events.txt", HOLE), events)
    with open("events.txt", "a") as file:
        file.write("\n# more\n1 -1 1 1\n")
    with pytest.raises(InputError, match=r":60004 \(row 60000\)"):
        cs.read_events("events.txt", HOLE)


def test_a_path_is_found_from_the_parameter_file_and_its_content_is_compared():
    Path("inputs").mkdir()
    Path("inputs/events.csv").write_text(CLEAN)
    arguments = "Schwarzschild EventFile CausalRelation Output", "EventFile::path = events.csv", "inputs/run.par"
    run_here(*arguments)
    causet = cs.load("run")
    np.testing.assert_array_equal(causet.events, EVENTS[causet.input_index])
    Path("inputs/events.csv").write_text(CLEAN.replace("2.25", "2.26"))
    with pytest.raises(InputError, match="EventFile::path was"):
        run_here(*arguments)
