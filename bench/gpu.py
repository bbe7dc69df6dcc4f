"""`--engine gpu` beside the textbook loop in CUDA and all cores. The targets are for an H100."""

import subprocess

from harness import ROOT, SCRATCH, freshsim, generator, heading, report, timed

PLAIN = "example:bdc4 -e me --rate 0.3"


def events_in_a_second(line: str, events: float) -> float:
    """From the difference of two runs, which leaves out the start."""
    short, long = (freshsim(f"simulate {line} --events {count}") for count in (events / 4, events))
    return float(long.json["results"][0]["events"] - short.json["results"][0]["events"]) / (
        long.seconds - short.seconds
    )


def gpu() -> None:
    heading("On a GPU")
    seconds = freshsim(f"validate {PLAIN} --engine gpu --precision 2e-6").seconds
    report("`validate --precision 2e-6`, start-up included", f"{seconds:.1f} s", "5 s", seconds < 5)
    for work, line, target in (
        ("plain", PLAIN, 4e11),
        ("five estimators", "example:bdc4 --rate 0.3", 1e11),
        ("a model with a timer and two ages", "--model example:fixed-service", 1e11),
    ):
        speed = events_in_a_second(f"{line} --engine gpu", 4 * target)
        report(work, f"{speed:.2g} events a second", f"{target:g}", speed >= target)
    report("plain, on all cores", f"{events_in_a_second(PLAIN, 2e10):.2g} events a second")

    subprocess.run(
        ["nvcc", "-O3", "-arch=native", ROOT / "bench" / "textbook.cu", "-o", SCRATCH / "textbook"],
        check=True,
    )
    output = timed(SCRATCH / "textbook", 2e11, *(rate for row in generator("bdc4") for rate in row)).output
    report("the textbook loop", f"{float(output.split()[1]):.2g} events a second")

    for line in (PLAIN, "example:bdc4 -e tau --rate 0.3"):
        [row] = freshsim(f"validate {line} --engine gpu --events 1e13").json["results"]
        report(
            f"`{line}`, 1e13 events",
            f"simulated less exact: {-row['difference']:+.1e} ± {row['half_width']:.1e}",
            "within 1.7 half-widths",
            abs(row["difference"]) < 1.7 * row["half_width"],
        )
