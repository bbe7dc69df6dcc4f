"""The manual's commands run, and the folders depend on each other one way only."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
MAY_INCLUDE = {
    "model": {"model"},
    "io": {"model", "io"},
    "sim": {"model", "monitor", "sim"},
    "analytic": {"model", "analytic"},
    "validation": {"model", "monitor", "sim", "analytic", "validation"},
    "monitor": {"model", "monitor"},
    "studies": {"model", "io", "monitor", "sim", "analytic", "validation", "studies"},
}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_commands_in_the_manual_run_and_its_links_lead_somewhere(freshsim, page):
    """Runs the `sh` and `python` blocks in order. Blocks that install or need a cluster are marked `text`."""
    text = page.read_text()
    path = f"{freshsim.path.parent}:{Path(sys.executable).parent}:{os.environ['PATH']}"
    (freshsim.folder / "data").symlink_to(ROOT / "data")
    for language, code in re.findall(r"^```(sh|python)\n(.*?)^```", text, re.M | re.S):
        command = (
            ["bash", "-euo", "pipefail", "-c", code] if language == "sh" else [sys.executable, "-c", code]
        )
        done = subprocess.run(
            command, cwd=freshsim.folder, env=os.environ | {"PATH": path}, capture_output=True, text=True
        )
        assert done.returncode == 0, code + done.stdout + done.stderr
    for target in re.findall(r"\]\((?!http)([^)#]+)", text):
        assert (page.parent / target).exists(), target


def test_the_reference_lists_every_option(freshsim):
    reference = (ROOT / "docs/commands.md").read_text()
    options = set(re.findall(r"--[a-z-]+", freshsim("--bash-completion").stdout))
    assert {option for option in options if option not in reference} == set()


@pytest.mark.parametrize("room", MAY_INCLUDE)
def test_a_room_can_include_only_what_it_may_use(freshsim, room):
    units = json.loads((freshsim.path.parents[1] / "compile_commands.json").read_text())
    commands = " ".join(unit["command"] for unit in units if f"freshsim_{room}.dir" in unit["command"])
    assert set(re.findall(r"-I\S*/rooms/(\w+)", commands)) == MAY_INCLUDE[room]
    assert f"-I{ROOT} " not in commands
