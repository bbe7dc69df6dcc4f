import json
import os
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
BIN = Path(os.environ.get("FRESHSIM_BIN", ROOT / "build" / "bin"))


class Program:
    """Runs freshsim in a scratch folder."""

    def __init__(self, folder):
        self.folder = folder
        self.path = BIN / "freshsim"
        self.root = ROOT

    def __call__(self, *args, status=0, **options):
        done = subprocess.run(
            [self.path, *map(str, args)], cwd=self.folder, capture_output=True, text=True, **options
        )
        assert done.returncode == status, done.stdout + done.stderr
        return done

    def json(self, *args, **options):
        return json.loads(self(*args, "--format", "json", **options).stdout)

    def start(self, *args):
        pipe = subprocess.PIPE
        return subprocess.Popen(
            [self.path, *map(str, args)], cwd=self.folder, stdout=pipe, stderr=pipe, text=True
        )


@pytest.fixture
def freshsim(tmp_path):
    return Program(tmp_path)
