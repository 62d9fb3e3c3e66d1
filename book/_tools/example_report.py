"""A Sphinx extension that writes the report to which the chapter on reports links."""

import subprocess
import sys
from pathlib import Path
from typing import Any

CHAPTER, SCENARIO = "book/13-your-lake", "data/simulated-lake.toml"


def _write(app: Any, error: Exception | None) -> None:
    if error is None and app.builder.format == "html" and CHAPTER in app.env.found_docs:
        folder = Path(app.outdir, "example-report")
        folder.mkdir(exist_ok=True)
        command = [sys.executable, "-m", "debipm", "report", SCENARIO]
        subprocess.run(
            [*command, "--output", folder / "report.html"], cwd=app.srcdir, check=True
        )


def setup(app: Any) -> dict[str, bool]:
    app.connect("build-finished", _write)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
