"""`make bench`: time the library beside the plain baseline, on one core, in the same run."""

import json
import platform
import resource
import subprocess
import sys
import tempfile
import time
import warnings
from functools import partial
from pathlib import Path

import nbclient
import numpy as np

import debipm
from debipm._support.parallel import one_thread
from debipm.companions import pike_length
from debipm.model.parameters import SURVIVAL_MODELS
from tests.benchmarks import release, workbooks
from tests.benchmarks.baseline import growth_rate as plain_model
from tests.book import BOOK, CHAPTERS, ROOT, with_controls_moved
from tests.calibration.simulate import TEMPERATURE, simulate

DAILY = debipm.PIKE.replace(reserve="daily")
GRADED = debipm.PIKE.replace(mesh="graded", size_classes=300)
PAPER_GRID = {
    "temperature": np.linspace(283.5, 294.5, 45),
    "kappa0": np.linspace(0.59, 1, 42),
    "survival": SURVIVAL_MODELS,
}
PERCH = {
    "temperature": 287.45,
    "thermal_optimum": 296.15,
    "length_at_age": [6.8, 11.0, 14.8, 17.8, 20.4],
    "length_mass": (0.01, 3.08),
    "maturity_length": 15,
    "gonad_index": 0.18,
    "egg_mass": 0.002,
    "natural_mortality": 0.62,
}


def seconds(work, repeats):
    """The least of several timings, since other work on the machine can only add to one."""
    timings = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        timings.append(time.perf_counter() - start)
    return min(timings)


def paper_landscapes(fish):
    return debipm.landscape(**PAPER_GRID, parameters=fish)


def peak_megabytes():
    """The most memory that a new process holds while it computes the landscapes on each mesh."""
    subprocess.run([sys.executable, "-m", "tests.benchmarks", "--landscapes-only"], check=True)
    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
    return peak / (1e6 if sys.platform == "darwin" else 1e3)


def both_eigenvectors():
    population = debipm.solve(287, 0.9)
    return population.stable, population.reproductive_value


def small_landscape(size_classes):
    fish = debipm.PIKE.replace(size_classes=size_classes)
    return lambda: debipm.landscape(range(285, 294), np.linspace(0.6, 1, 11), fish)


def big_sweep(workers):
    feeding = np.linspace(0.9, 1.1, 20)
    grid = {"temperature": np.linspace(285, 293, 17), "kappa0": np.linspace(0.8, 1, 21)}
    return lambda: debipm.sweep(**grid, feeding_level=feeding, workers=workers)


def report(name, measured, ratio="", target="", met=True):
    print(f"{name:<32}{measured:>12}   {ratio:<24}{target}{'' if met else '   MISSED'}", flush=True)
    return met


def baseline_seconds():
    return seconds(plain_model, 15)


def against(baseline, work, repeats):
    """The least seconds that some work takes, and that time in baselines.

    A shared machine changes speed by the second, so the two are timed by turns.
    """
    timings = [(seconds(work, 3), seconds(baseline, 3)) for _ in range(repeats)]
    taken, usual = np.min(timings, axis=0)
    return taken, taken / usual


def program(*arguments):
    return lambda: subprocess.run([sys.executable, *arguments], check=True, capture_output=True)


def model():
    memory, baseline = peak_megabytes(), baseline_seconds()
    yield report("Baseline, one λ", f"{baseline * 1e3:.1f} ms")

    for name, fish, least in (("the paper's mesh", DAILY, 160), ("graded", GRADED, 300)):
        taken, share = against(plain_model, partial(paper_landscapes, fish), 5)
        gain, measured = 5670 / share, f"{taken:.2f} s"
        yield report(
            f"5,670 values, {name}", measured, f"{gain:.0f} × as fast", f"≥ {least}", gain >= least
        )
    yield report("  peak memory", f"{memory:.0f} MB", "", "< 500", memory < 500)

    barren = debipm.PIKE.replace(egg_survival=1e-9)
    for name, work, most in (
        ("solve", both_eigenvectors, 0.5),
        ("optimum, the paper's mesh", lambda: debipm.optimum(287), 0.5),
        ("optimum, graded", lambda: debipm.optimum(287, GRADED), 0.2),
        ("optimum, next to no eggs", lambda: debipm.optimum(287, barren), 5),
        ("optimum, too hot to breed", lambda: debipm.optimum(301), 5),
    ):
        taken, share = against(plain_model, work, 9)
        yield report(
            name, f"{taken * 1e3:.1f} ms", f"{share:.2f} baselines", f"≤ {most}", share <= most
        )

    fine, cost = against(small_landscape(1000), small_landscape(10_000), 4)
    yield report(
        "10 × the size classes", f"{fine:.2f} s", f"{cost:.1f} × the cost", "≤ 15", cost <= 15
    )

    alone, shared = seconds(big_sweep(1), 2), seconds(big_sweep(2), 2)
    yield report(
        "7,140 values on two workers", f"{shared:.2f} s", f"{alone / shared:.2f} × as fast as one"
    )


def beside_release():
    """Two runs of one program differ by a few per cent here, which the target allows for."""
    for name, now, before in release.measure():
        ratio = f"{now / before:.2f} × {release.RELEASE}"
        yield report(name, f"{now * 1e3:.1f} ms", ratio, "≤ 1.05", now <= 1.05 * before)


def manager_report():
    with tempfile.TemporaryDirectory() as folder:
        scenario, page = ROOT / "data/lake-whitefish.toml", Path(folder, "lake.html")
        write = program("-m", "debipm", "report", scenario, "--output", page)
        taken, share = against(plain_model, write, 2)
    yield report(
        "Whitefish report", f"{taken:.1f} s", f"{share:.0f} baselines", "≤ 250", share <= 250
    )


def waits():
    """What a user waits for. These goals are in seconds, so a slow machine does not fail them."""
    baseline = baseline_seconds()

    def wait(name, taken, goal):
        return report(
            name, f"{taken:.2f} s", f"{taken / baseline:.1f} baselines", f"about {goal} s"
        )

    yield wait("debipm --help", seconds(program("-m", "debipm", "--help"), 3), 1)
    yield wait("import debipm", seconds(program("-c", "import debipm"), 3), 1)
    with tempfile.TemporaryDirectory() as folder:
        files = [Path(folder, name) for name in ("growth.csv", "fecundity.csv")]
        for table, path in zip(simulate(6700, 3600), files, strict=True):
            table.round(1).to_csv(path, index=False)
        fit = partial(debipm.fit, *files, temperature=TEMPERATURE)
        yield wait("Fit to 35,000 rows", seconds(fit, 3), 1)
        yield wait(
            "  1,000 draws, two workers", seconds(partial(fit, bootstrap=1000, workers=2), 1), 120
        )
        write = program("-m", "debipm", "report", "--output", Path(folder, "lake.html"))
        yield wait("Windermere report", seconds(write, 1), 20)
        write = program(
            "-m",
            "debipm",
            "report",
            ROOT / "data/simulated-lake.toml",
            "--output",
            Path(folder, "fitted.html"),
        )
        yield wait("Report with a fit and fishing", seconds(write, 1), 20)
    marked = pike_length.simulated_records(years=50, fish=135)
    marked["survival"] = marked["survival"].sample(4000, random_state=0)
    for name, recapture, goal in (("estimate", None, 5), ("  with the correction", 0.4, 60)):
        with warnings.catch_warnings(action="ignore", category=debipm.ModelWarning):
            taken = seconds(partial(pike_length.estimate, **marked, recapture=recapture), 1)
        yield wait(name, taken, goal)
    yield wait("life_history, perch", seconds(lambda: debipm.life_history(**PERCH), 3), 1)
    rows, taken, gain = workbooks.measure()
    goal = f"about {workbooks.GOAL} ×"
    yield report(f"xlsx, {rows:,} rows", f"{taken:.2f} s", f"{gain:.1f} × openpyxl", goal)
    for path in CHAPTERS:
        notebook = nbclient.execute(with_controls_moved(path), cwd=BOOK)
        redraws = json.loads(notebook.cells[-1].outputs[-1].text)
        yield wait(f"Redraw, {path.stem}", np.median(redraws), 0.2)


PARTS = {"model": model, "release": beside_release, "report": manager_report, "waits": waits}


def main(parts):
    print(f"Python {platform.python_version()}, NumPy {np.__version__}, {platform.machine()}")
    results = [met for part in parts for met in PARTS[part]()]
    return all(results)


if __name__ == "__main__":
    # The corners of the paper's grid are too coarse for its own mesh; that is not the point here.
    warnings.simplefilter("ignore", debipm.MeshWarning)
    warnings.simplefilter("ignore", debipm.UndefinedWarning)
    with one_thread():
        if "--landscapes-only" in sys.argv:
            paper_landscapes(DAILY)
            paper_landscapes(GRADED)
        elif not main(sys.argv[1:] or PARTS):
            sys.exit(1)
