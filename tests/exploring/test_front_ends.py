"""The viewer in a real window, and the notebook in a real kernel."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path
from select import select

import nbformat
import numpy as np
import pytest
from nbclient import NotebookClient
from PIL import ImageGrab

from nailfem.results import files

NOTEBOOK = Path(__file__).parents[2] / "demos" / "explore.ipynb"
PATIENCE = 300  # seconds, on a busy machine

# `nailfem view`, which also says what it shows whenever it has drawn, so that the test need not guess how long to wait.
VIEWER = """
import json, sys
from nailfem.cli import main
from nailfem.views.window import Window

def told(window, *arguments, draw=Window._draw):
    draw(window, *arguments)
    viewer = window._viewer
    state = {"step": viewer.step, "beside": viewer.beside, "marks": [list(m) for m in viewer.marks]}
    print(json.dumps(state | {"cut": viewer.style.cut, "message": arguments[1]}), flush=True)

Window._draw = told
sys.exit(main(["view", *sys.argv[1:]]))
"""


@pytest.fixture
def screen():
    """The name of a virtual display of this test's own."""
    if missing := [program for program in ("Xvfb", "xdotool") if not shutil.which(program)]:
        pytest.skip(f"a real window needs {' and '.join(missing)}")
    command = ["Xvfb", "-displayfd", "1", "-screen", "0", "1600x1000x24", "-nolisten", "tcp"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server:
        try:
            yield f":{int(server.stdout.readline())}"
        finally:
            server.terminate()


def test_keys_pointer_and_cutting_plane_in_a_real_window(screen, column, tmp_path):
    files.save(column, tmp_path, overwrite=False)
    environment = {k: v for k, v in os.environ.items() if k != "VTK_DEFAULT_OPENGL_WINDOW"} | {"DISPLAY": screen}
    command = [sys.executable, "-c", VIEWER, tmp_path, "--field", "major_stress", "--cut", "y=0.5"]

    def xdotool(words):
        subprocess.run(["xdotool", *words.split()], env=environment, check=True, timeout=PATIENCE, capture_output=True)

    with subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, text=True) as viewer:

        def after(words):
            xdotool(words)
            assert select([viewer.stdout], [], [], PATIENCE)[0], f"nothing was drawn after {words}"
            return json.loads(viewer.stdout.readline())

        try:
            assert after("search --sync --onlyvisible --name nailfem")["step"] == 2
            assert after("mousemove 350 550 key Left")["step"] == 1
            (origin, normal) = after("mousedown 1 mousemove 340 560 mousemove 320 570 mouseup 1")["cut"]
            assert normal == pytest.approx([0, -1, 0])
            assert 0 < origin[1] < 0.48
            assert "no run to compare with" in after("key u")["message"]
            picked = after("key o")
            assert (picked["beside"], picked["marks"][0][1]) == ("point", pytest.approx(origin[1], abs=1e-4))
            xdotool("search --onlyvisible --name nailfem")
            image = np.array(ImageGrab.grab(xdisplay=screen))
            assert (np.ptp(image[:, :700], axis=2) > 60).sum() > 50_000  # the field's colours
            assert (image[:, 1000:1300] == 255).all(axis=2).sum() > 100_000  # the window has grown for the chart
            xdotool("key q")
            assert viewer.wait(PATIENCE) == 0
        finally:
            viewer.kill()


def test_the_notebook_runs_and_shows_its_results_in_the_page(tmp_path, monkeypatch):
    notebook = nbformat.read(NOTEBOOK, as_version=4)
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert not any(cell.outputs for cell in cells)
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    NotebookClient(notebook, timeout=PATIENCE, resources={"metadata": {"path": tmp_path}}).execute()
    for cell in cells:
        shown = [kind for output in cell.outputs for kind in output.get("data", ())]
        assert shown.count("image/png") == cell.source.count(".plot("), cell.source
        assert shown.count("image/gif") == cell.source.count(".film("), cell.source
    assert "sheet_force" in cells[0].outputs[-1].data["text/html"]
