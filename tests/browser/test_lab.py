"""A chapter in real JupyterLab: run it, drag a slider, see the figure follow."""

import json
import os
import secrets
import shutil
import subprocess
import sys
import time

import pytest

from tests.book import BOOK, ROOT

pytestmark = pytest.mark.site

PICTURE = "document.querySelector('.widget-html-content svg')?.innerHTML"


@pytest.fixture
def lab(tmp_path):
    """The address of a chapter in a private, offline JupyterLab."""
    shutil.copytree(ROOT / "data", tmp_path / "data")
    (tmp_path / "book").mkdir()
    shutil.copy(BOOK / "02-budget.ipynb", tmp_path / "book")
    token, home = secrets.token_hex(16), tmp_path / "home"
    folders = ("JUPYTER_RUNTIME_DIR", "JUPYTER_CONFIG_DIR", "JUPYTERLAB_WORKSPACES_DIR")
    options = (
        "--no-browser --ip=127.0.0.1 --port=0 --allow-root --LabApp.expose_app_in_browser=True "
        "--LabApp.news_url=None --LabApp.extension_manager=readonly "
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate"
    )
    environment = {**os.environ, **dict.fromkeys(folders, str(home)), "JUPYTER_TOKEN": token}
    command = [sys.executable, "-m", "jupyterlab", *options.split()]
    with subprocess.Popen(command, cwd=tmp_path, env=environment) as server:
        try:
            for _ in range(600):
                if notes := [one for one in home.glob("jpserver-*.json") if one.stat().st_size]:
                    break
                time.sleep(0.2)
            port = json.loads(notes[0].read_text())["port"]
            yield f"http://127.0.0.1:{port}/lab/tree/book/02-budget.ipynb?token={token}"
        finally:
            server.terminate()


def test_a_slider_redraws_while_it_is_dragged_in_jupyterlab(page, lab):
    page.set_default_timeout(180_000)
    page.set_viewport_size({"width": 1200, "height": 12_000})  # JupyterLab draws only what shows
    page.goto(lab)
    page.wait_for_function(
        "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel?.status == 'idle'"
    )
    page.get_by_role("blockquote").get_by_text("Run this notebook to see").wait_for()
    page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells')")
    before = page.wait_for_function(PICTURE).json_value()
    page.locator(".noUi-handle").first.hover()
    thumb = page.locator(".noUi-handle").first.bounding_box()
    page.mouse.down()
    page.mouse.move(thumb["x"] + 100, thumb["y"], steps=5)
    page.wait_for_function(f"before => {PICTURE} != before", arg=before)
    page.mouse.up()
    assert "kg" in page.locator(".widget-html-content [role=alert]").text_content()

    answer = page.locator("details:has(summary:text-is('Answer'))").first
    assert not answer.locator("p").first.is_visible()
    answer.locator("summary").click()
    assert answer.locator("p").first.is_visible()
    assert page.locator(".debipm-figure img").count() > 3
    assert page.locator("mjx-container").count() > 20
    assert page.locator("mjx-merror").count() == 0
    assert page.outside == []
