"""Writes press.csv, the manual's sample log. It is simulated: no real machine is behind it."""

import random
from datetime import datetime, timedelta

# For each state: the mean hours of a short and of a long visit, the share that are long, and what follows.
STATES = {
    "running": (0.15, 5.0, 0.3, ["idle"] * 4 + ["jammed"]),
    "idle": (0.05, 3.0, 0.15, ["running"]),
    "jammed": (0.1, 1.5, 0.2, ["running", "idle"]),
}


def main() -> None:
    draw = random.Random(1)
    print("# Simulated by make_press.py.\ntime,state")
    now, state = datetime(2026, 1, 5), "running"
    for _ in range(2000):
        print(f"{now:%Y-%m-%dT%H:%M:%S}Z,{state}")
        short, long, share, following = STATES[state]
        hours = draw.expovariate(1 / (long if draw.random() < share else short))
        now, state = now + timedelta(seconds=1 + round(3600 * hours)), draw.choice(following)


if __name__ == "__main__":
    main()
