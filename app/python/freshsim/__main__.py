"""The `freshsim` command, as the wheel installs it."""

import sys

from freshsim import _core


def main() -> int:
    return _core.main(sys.argv[1:])


if __name__ == "__main__":
    sys.exit(main())
