"""The paper's formula for the MBF of `me` under Poisson queries. It holds on reversible chains only."""

import json
import sys

import numpy as np
from numpy.typing import NDArray


def formula(generator: NDArray[np.float64], stationary: NDArray[np.float64], rate: float) -> float:
    root = np.sqrt(stationary)
    balanced = root[:, None] * generator / root
    eigenvalues, modes = np.linalg.eigh((balanced + balanced.T) / 2)
    return float(stationary @ modes**2 @ (rate / (rate - eigenvalues)))


if __name__ == "__main__":
    for line in sys.stdin:
        ask = json.loads(line)
        print(formula(np.array(ask["generator"]), np.array(ask["stationary"]), ask["rate"]), flush=True)
