"""Print the table of speeds. Run it on a quiet machine; `python benchmarks/run.py dense links` runs only those parts.

Times are of the whole process, with the kernels compiled. Runs of under ten seconds count with the median of three.
"""

import json
import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import causalsets as cs
import paper_method
from causalsets.geometry.events import angle_between
from regions import NAMED, Case, drawn
from tables import Row, print_parts
from yardstick import seconds_per_pair

BIN = Path(sys.executable).parent
REGIONS = ((3, 8), (5, 12), (10, 20))
DRAWN, SEED, WORST = 24, 1, 3


@dataclass
class Measurement:
    seconds: float
    megabytes: float
    yardstick: float
    log: str
    summary: dict

    def cost(self, count: float) -> float:
        return self.seconds / count / self.yardstick


def run_once(thorns: str, settings: dict[str, object], ranks: int) -> Measurement:
    yardstick = seconds_per_pair()
    with tempfile.TemporaryDirectory(dir=".", prefix="benchmark-") as name:
        folder = Path(name).absolute()
        lines = [f'ActiveThorns = "{thorns}"', *(f"{name} = {value}" for name, value in settings.items())]
        (folder / "run.par").write_text("\n".join(lines))
        launcher = [BIN / "mpiexec", "-n", str(ranks)] if ranks > 1 else []
        one_core = (
            (lambda: os.sched_setaffinity(0, {min(os.sched_getaffinity(0))}))
            if ranks == 1 and sys.platform == "linux"
            else None
        )
        with (folder / "log").open("w") as log:
            start = time.perf_counter()
            process = subprocess.Popen(
                [*launcher, BIN / "blackthorn", "run", "run.par"],
                cwd=folder,
                stdout=log,
                preexec_fn=one_core,
            )
            peak = 0.0
            while process.poll() is None:
                peak = max(peak, peak_megabytes(process.pid))
                time.sleep(0.02)
            seconds = time.perf_counter() - start
        if process.returncode:
            sys.exit(f"The benchmark of {thorns} failed.")
        summary = json.loads((folder / "run/summary.json").read_text())
        return Measurement(seconds, peak, yardstick, (folder / "log").read_text(), summary)


def peak_megabytes(process: int) -> float:
    try:
        return int(re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{process}/status").read_text())[1]) * 1024 / 1e6
    except (OSError, TypeError):
        return 0.0


def run(thorns: str, settings: dict[str, object], ranks: int = 1) -> Measurement:
    runs = [run_once(thorns, settings, ranks)]
    if runs[0].seconds < 10:
        runs += [run_once(thorns, settings, ranks) for _ in range(2)]
    return sorted(runs, key=lambda measurement: measurement.seconds)[len(runs) // 2]


def region(elements: int, r_max: float = 3, t_max: float = 8) -> dict[str, object]:
    return {"Sprinkler::elements": elements, "Sprinkler::r_max": r_max, "Sprinkler::t_max": t_max}


def shell(mass: float) -> dict[str, object]:
    bounds = {"Sprinkler::r_min": 2 * mass - 3, "Sprinkler::r_max": 2 * mass + 3, "Sprinkler::t_max": 4}
    return {"Schwarzschild::mass": mass, "Sprinkler::density": 1} | bounds


def pairs(elements: int) -> float:
    return elements * (elements - 1) / 2


def per_pair(measured: Measurement, elements: int) -> str:
    seconds, count = measured.seconds, pairs(elements)
    return f"{seconds:.1f} s, {1e9 * seconds / count:.2f} ns or {measured.cost(count):.2f} yardsticks a pair"


def billions(measured: Measurement) -> str:
    return f"{measured.seconds:.1f} s, {measured.cost(1e9):.0f} billion yardsticks"


def start_up() -> Iterator[Row]:
    """The waits with an empty cache are in waits.py."""
    yield "N = 1,000", f"{run('Schwarzschild Sprinkler CausalRelation Output', region(1000)).seconds:.2f} s", "3 s"


def any_region() -> Iterator[Row]:
    """All at 50,000 elements, and the worst few of them at 200,000."""

    def timed(case: Case, elements: int) -> Measurement:
        return run_once(f"{case.thorn} Sprinkler CausalRelation Output", case.settings(elements), 1)

    small = {case: timed(case, 50_000) for case in [*NAMED, *drawn(DRAWN, SEED)]}
    ranked = sorted(small, key=lambda case: -small[case].cost(1))
    for case in NAMED:
        yield f"N = 50,000, {case}", per_pair(small[case], 50_000), "40"
    yield f"… the median of these and {DRAWN} drawn regions", per_pair(small[ranked[len(ranked) // 2]], 50_000), "40"
    yield f"… the worst: {ranked[0]}", per_pair(small[ranked[0]], 50_000), "40"
    for case in dict.fromkeys([*ranked[:WORST], *NAMED]):
        yield f"N = 200,000, {case}", per_pair(timed(case, 200_000), 200_000), "8"


def dense() -> Iterator[Row]:
    for r_max, t_max in REGIONS:
        thorns, settings = "Schwarzschild Sprinkler CausalRelation Output", region(200_000, r_max, t_max)
        one, two = run(thorns, settings), run(thorns, settings, ranks=2)
        yield f"Dense, N = 200,000, r < {r_max}, t < {t_max}, file written", per_pair(one, 200_000), "3"
        yield "… on two ranks", f"{two.seconds:.1f} s, {one.seconds / two.seconds:.2f} times faster", "1.8"
        counted = thorns.removesuffix(" Output")
        alone, both = run(counted, settings), run(counted, settings, ranks=2)
        yield "… only counted", per_pair(alone, 200_000), ""
        yield (
            "… only counted, on two ranks",
            f"{both.seconds:.1f} s, {alone.seconds / both.seconds:.2f} times faster",
            "",
        )
        yield "… pairs decided by", re.search(r"Pairs decided by (.*)", one.log)[1], ""
        events = cs.sprinkle(cs.Schwarzschild(), elements=700, r_max=r_max, t_max=t_max)
        events = events[np.argsort(events[:, 0])]
        paper_method.count_relations(events[:2])
        start = time.perf_counter()
        paper_method.count_relations(events)
        seconds = (time.perf_counter() - start) / pairs(len(events))
        yield (
            "… baseline: the paper's method",
            f"{1e9 * seconds:,.0f} ns a pair, {seconds * pairs(200_000) / one.seconds:,.0f} times slower",
            "",
        )


def million() -> Iterator[Row]:
    thorns = "Schwarzschild Sprinkler CausalRelation"
    one, two = run(thorns, region(1_000_000)), run(thorns, region(1_000_000), ranks=2)
    yield (
        "Dense, N = 1,000,000, r < 3, t < 8, counted",
        f"{per_pair(one, 1_000_000)}, {one.megabytes:.0f} MB",
        "3; 1 GB",
    )
    yield "… on two ranks", f"{two.seconds:.1f} s, {one.seconds / two.seconds:.2f} times faster", ""


def solver() -> Iterator[Row]:
    hole = cs.Schwarzschild()
    for r_max, t_max in REGIONS[::2]:
        events = np.random.default_rng(0).permutation(cs.sprinkle(hole, elements=2_000_000, r_max=r_max, t_max=t_max))
        arguments = np.stack([events[::2, 1], events[1::2, 1], angle_between(events[::2], events[1::2])])
        arguments = arguments[:, ~np.isnan(hole.arrival_window(*arguments)[0])].copy()
        start = time.perf_counter()
        hole.arrival_window(*arguments)
        seconds = (time.perf_counter() - start) / arguments.shape[1]
        yield (
            f"Exact solver, r < {r_max}, pairs with a window",
            f"{1e6 * seconds:.2f} µs, {seconds / seconds_per_pair():,.0f} yardsticks",
            "10,000",
        )


def sparse() -> Iterator[Row]:
    thorns = "Schwarzschild Sprinkler CausalRelation Links Output"
    small, large = run(thorns, shell(29)), run(thorns, shell(91.7))
    cost = small.cost(small.summary["Sprinkler"]["elements"]["mean"])
    yield (
        "Horizon shell, a million, relations and links stored",
        f"{small.seconds:.1f} s, {cost:,.0f} yardsticks an element, {small.megabytes:.0f} MB",
        "50,000",
    )
    two = run(thorns, shell(29), ranks=2)
    cost = 2 * two.cost(two.summary["Sprinkler"]["elements"]["mean"])
    yield "… on two ranks", f"{two.seconds:.1f} s, {cost:,.0f} yardsticks of core time an element", "35,000"
    yield (
        "… ten million, on one",
        f"{large.seconds:.0f} s, {large.seconds / small.seconds:.1f} times that, {large.megabytes:,.0f} MB",
        "12 times",
    )


def links() -> Iterator[Row]:
    for r_max, t_max in REGIONS[::2]:
        measured = run("Schwarzschild Sprinkler CausalRelation Links Output", region(100_000, r_max, t_max))
        yield (
            f"Relation and links, N = 100,000, r < {r_max}, t < {t_max}",
            f"{measured.seconds:.1f} s, {measured.cost(1e9):.0f} billion yardsticks",
            "300 billion",
        )


def molecules() -> Iterator[Row]:
    thorns = "Schwarzschild Sprinkler HorizonMolecules Ensemble"
    for work, mass, size in (("one set of 50 million", 204, 1), ("2,000 sets of 20,000", 4, 2000)):
        measured = run(thorns, shell(mass) | {"Ensemble::size": size})
        cost = measured.cost(size * measured.summary["Sprinkler"]["elements"]["mean"])
        yield (
            f"Horizon molecules, {work}",
            f"{measured.seconds:.0f} s, {cost:,.0f} yardsticks an element, {measured.megabytes:.0f} MB",
            "5,000; 1 GB",
        )


def intervals() -> Iterator[Row]:
    for name, settings in (
        ("Schwarzschild", region(20_000, 10, 20)),
        ("Minkowski", {"Sprinkler::elements": 20_000, "Minkowski::dimension": 2, "Minkowski::shape": "diamond"}),
    ):
        measured = run(f"{name} Sprinkler CausalRelation IntervalAbundances Action", settings)
        where = "r < 10, t < 20" if name == "Schwarzschild" else "flat diamond in 1+1"
        yield (
            f"Relation, abundances and action, N = 20,000, {where}",
            f"{measured.seconds:.1f} s, {measured.cost(1e9):.0f} billion yardsticks",
            "100 billion",
        )


def abundances() -> Iterator[Row]:
    thorns = "Schwarzschild Sprinkler CausalRelation"
    measured = run(f"{thorns} IntervalAbundances", region(50_000, 10, 20))
    yield "Relation and abundances, N = 50,000, r < 10, t < 20", billions(measured), "80 billion"
    log = run_once(f"{thorns} Links Action", region(200_000, 10, 20) | {"Action::epsilon": 1}, 1).log
    links, action = (float(re.search(rf"{timer} +([\d.]+)", log)[1]) for timer in ("Links::reduce", "Action::weigh"))
    yield (
        "The local action alone, N = 200,000, r < 10, t < 20",
        f"{action:.0f} s, {action / links:.1f} times the links' {links:.0f} s",
        "4 times",
    )


def spacetimes() -> Iterator[Row]:
    cases = [
        (
            "ReissnerNordstrom",
            "Q = 0.8, 0.41 < r < 3, t < 8",
            {"ReissnerNordstrom::charge": 0.8, "Sprinkler::r_min": 0.41},
        ),
        (
            "ReissnerNordstrom",
            "Q = 1, 1.01 < r < 10, t < 20",
            {"ReissnerNordstrom::charge": 1, "Sprinkler::r_min": 1.01} | region(200_000, 10, 20),
        ),
        ("Minkowski", "r < 3, t < 8", {}),
        ("Minkowski", "a box of side 6, t < 8", {"Minkowski::shape": "box"}),
        *(("FLRW", f"dust, k = {k}, r < 3, t < 3", {"FLRW::curvature": k, "Sprinkler::t_max": 3}) for k in (-1, 0, 1)),
    ]
    for name, where, settings in cases:
        measured = run(f"{name} Sprinkler CausalRelation Output", region(200_000) | settings)
        yield (
            f"{name}, {where}, N = 200,000, file written",
            per_pair(measured, 200_000),
            "1.5 × Schwarzschild" if "Q" in where else "3",
        )


def de_sitter() -> Iterator[Row]:
    for vacuum, r_max, t_max in ((0.05, 3, 8), (0.02, 10, 20), (0.03, 8.78, 60)):
        settings, thorns = region(200_000, r_max, t_max), "Sprinkler CausalRelation Output"
        plain = run_once(f"Schwarzschild {thorns}", settings, 1)
        settings["SchwarzschildDeSitter::cosmological_constant"] = vacuum
        measured = run_once(f"SchwarzschildDeSitter {thorns}", settings, 1)
        yield (
            f"SchwarzschildDeSitter, Λ = {vacuum}, r < {r_max}, t < {t_max}, N = 200,000, file written",
            f"{measured.seconds:.1f} s, {measured.seconds / plain.seconds:.2f} times Schwarzschild's",
            "1.5",
        )


def spinning() -> Iterator[Row]:
    hole = cs.Kerr(1, 0.9)
    for r_max, t_max in REGIONS[::2]:
        where, settings = f"a = 0.9, 0.6 < r < {r_max}, t < {t_max}", {"Kerr::spin": 0.9, "Sprinkler::r_min": 0.6}
        measured = run("Kerr Sprinkler CausalRelation Output", settings | region(100_000, r_max, t_max))
        cost = f"{per_pair(measured, 100_000)}, {measured.megabytes:.0f} MB"
        yield f"Kerr, {where}, N = 100,000, file written", cost, "100"
        yield "… pairs decided by", re.search(r"Pairs decided by (.*)", measured.log)[1], ""
        points = hole.prepare(cs.sprinkle(hole, elements=100_000, r_min=0.6, r_max=r_max, t_max=t_max))
        first, second = np.random.default_rng(0).integers(len(points), size=(2, 200_000))
        first, second = np.where(points[first, 0] < points[second, 0], [first, second], [second, first])
        hole.related_exactly(points, first[:100], second[:100])
        start = time.perf_counter()
        hole.related_exactly(points, first, second)
        seconds = (time.perf_counter() - start) / len(first)
        yield (
            "… the exact solver alone",
            f"{1e6 * seconds:.1f} µs, {seconds / seconds_per_pair():,.0f} yardsticks",
            "200,000",
        )
    measured = run(
        "Kerr Sprinkler CausalRelation Output", {"Kerr::spin": 0.99, "Sprinkler::r_min": 0.87} | region(10_000, 3, 15)
    )
    yield "Kerr, a = 0.99, 0.87 < r < 3, t < 15, N = 10,000", per_pair(measured, 10_000), ""


def spinning_shells() -> Iterator[Row]:
    def per_element(thorns: str, mass: float, spin: float) -> str:
        horizon = cs.Kerr(mass, spin * mass).horizon
        radii = {"Sprinkler::r_min": horizon - 3, "Sprinkler::r_max": horizon + 3, "Sprinkler::t_max": 4}
        measured = run(thorns, {"Kerr::mass": mass, "Kerr::spin": spin * mass, "Sprinkler::density": 1} | radii)
        seconds, count = measured.seconds, measured.summary["Sprinkler"]["elements"]["mean"]
        return f"{seconds:.1f} s, {1e6 * seconds / count:.2f} µs or {measured.cost(count):,.0f} yardsticks an element"

    for size, mass in (("a million", 38), ("4 million", 76)):
        cost = per_element("Kerr Sprinkler CausalRelation Links Output", mass, 0.9)
        yield f"Kerr, a = 0.9, a shell of {size}, links stored", cost, "linear"
    for spin in (0, 0.5, 0.9, 0.99):
        cost = per_element("Kerr Sprinkler HorizonMolecules", 150, spin)
        yield f"Horizon molecules, M = 150, a/M = {spin}", cost, "3 × that with no spin" * bool(spin)


def main() -> None:
    subprocess.run([BIN / "blackthorn", "doctor", "--compile"], stdout=subprocess.DEVNULL, check=False)
    print(f"One yardstick is {1e9 * seconds_per_pair():.4f} ns; it is measured again before each run.\n")
    parts = start_up, dense, any_region, million, solver, sparse, links, molecules, intervals, abundances, spacetimes
    print_parts(*parts, de_sitter, spinning, spinning_shells, heading=("Work", "Measured", "Target"))


if __name__ == "__main__":
    main()
