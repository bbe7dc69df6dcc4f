"""A place for the files that Python's objects are passed as."""

import tempfile
from pathlib import Path


class Scratch:
    """A temporary folder, which is made only once a path in it is asked for."""

    _folder: "tempfile.TemporaryDirectory[str] | None" = None

    def __truediv__(self, name: str) -> Path:
        self._folder = self._folder or tempfile.TemporaryDirectory()
        return Path(self._folder.name) / name

    def __enter__(self) -> "Scratch":
        return self

    def __exit__(self, *error: object) -> None:
        if self._folder is not None:
            self._folder.cleanup()
