"""The solver beside that of a release, each in its own process and by turns."""

import json
import subprocess
import sys
import tarfile
import tempfile
from io import BytesIO

import numpy as np

from tests.book import ROOT

RELEASE = "da25f97"
TASKS = {
    "the paper's landscapes": "debipm.landscape(np.linspace(283.5, 294.5, 45), "
    "np.linspace(0.59, 1, 42), daily, survival=['size-temperature', 'size', 'constant'])",
    "solve": "debipm.solve(287, 0.9).reproductive_value",
    "optimum": "debipm.optimum(287)",
    "sensitivity": "debipm.sensitivity(287)",
}
PROGRAM = """
import sys, time, timeit, warnings, numpy as np, debipm
warnings.simplefilter("ignore")
daily = debipm.PIKE.replace(reserve="daily")
def least(task):
    count = 2 if "landscape" in task else 40
    return min(timeit.repeat(task, timer=time.process_time, number=1, repeat=count, globals=globals()))
print([least(task) for task in sys.argv[1:]])
"""  # noqa: E501


def _seconds(folder):
    # `python -c` imports from its working folder first.
    command = [sys.executable, "-c", PROGRAM, *TASKS.values()]
    return json.loads(subprocess.check_output(command, cwd=folder))


def measure(turns=5):
    """For each task, the least seconds now and in the release."""
    archive = subprocess.check_output(["git", "archive", RELEASE, "debipm"], cwd=ROOT)
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
        timings = [(_seconds(ROOT), _seconds(folder)) for _ in range(turns)]
    return zip(TASKS, *np.min(timings, axis=0), strict=True)
