"""An estimator: hold the sample for one mean stay, then answer the likeliest next state."""

import json
import sys

import numpy as np
from numpy.typing import NDArray


def ahead(generator: NDArray[np.float64], states: list[str]) -> list[dict[str, object]]:
    return [
        {"times": [-1 / row[i]], "values": [states[i], states[row.argmax()]]}
        for i, row in enumerate(generator)
    ]


if __name__ == "__main__":
    for line in sys.stdin:
        ask = json.loads(line)
        print(json.dumps(ahead(np.array(ask["generator"]), ask["states"])), flush=True)
