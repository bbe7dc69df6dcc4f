"""The Python module as a notebook meets it."""

import inspect
import subprocess
import sys

import freshsim as module
import nbformat
import pytest
from nbclient import NotebookClient


def execute(notebook, folder):
    NotebookClient(notebook, timeout=300, resources={"metadata": {"path": folder}}).execute()
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def test_the_tour_runs_and_shows_tables_and_figures(freshsim):
    cells = execute(nbformat.read(freshsim.root / "docs/tour.ipynb", 4), freshsim.folder)
    pages = [cell.outputs[-1]["data"]["text/html"] for cell in cells]
    assert all("<table>" in page for page in pages)
    assert "image/svg+xml" in pages[0] and "counterexample" in pages[1] and "image/svg+xml" in pages[2]


def test_long_work_shows_progress_and_stops_at_an_interrupt(tmp_path):
    code = """
import os, signal, threading, freshsim
threading.Timer(2.5, os.kill, [os.getpid(), signal.SIGINT]).start()
try:
    freshsim.simulate("example:bdc4", "me", 1, events=1e14)
except KeyboardInterrupt:
    print("stopped")
"""
    [cell] = execute(nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(code)]), tmp_path)
    assert [output.output_type for output in cell.outputs] == ["display_data", "stream"]
    assert cell.outputs[-1].text == "stopped\n"


def test_names_stay_text_in_a_table():
    rows = module.trace("from,to,rate\n<b>,x,1\nx,<b>,1", "me", 1)
    assert "<b>" not in rows._repr_html_() and "&lt;b&gt;" in rows._repr_html_()


@pytest.mark.parametrize("name", [name for name in module.__all__ if name.islower()])
def test_each_option_of_a_command_is_a_documented_keyword(freshsim, name):
    function = getattr(module, name)
    options = {
        word[2:].replace("-", "_")
        for line in freshsim(name, "--help").stdout.splitlines()
        if line.startswith("  --")
        for word in line.split()[:1]
    }
    for option in options - {"format"}:
        assert inspect.signature(function).parameters[option].annotation is not inspect.Parameter.empty
        assert f"{option}: " in function.__doc__


def test_the_module_is_the_command_too(freshsim):
    words = ["analyze", "example:bdc4", "--rate", "1"]
    assert (
        subprocess.check_output([sys.executable, "-m", "freshsim", *words], text=True)
        == freshsim(*words).stdout
    )


def test_campaign_and_audit(tmp_path):
    (tmp_path / "s.toml").write_text(
        'chains = ["example:bdc4"]\nrates = [1, 2]\nevents = 1e5\nalpha = 1e-6\n'
    )
    assert module.campaign(tmp_path / "s.toml", tmp_path / "out")["computed"] == 2
    assert sum(row["known_error"] for row in module.audit(precision=0.01)) == 2
