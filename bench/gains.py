"""CPU time against the first release with all of the paper's model, commit 743225e, in the same run."""

import json
import random
import subprocess

from harness import BIN, ROOT, SCRATCH, heading, report, timed, write_sparse

BASE = ROOT / "build" / "base"
PLAIN = "example:bdc4 -e me --rate 0.3"
FIXED, REDUCED = "--events 2e8", "--variance-reduction --precision"


def build_base() -> None:
    if (BASE / "build" / "bin" / "freshsim").exists():
        return
    BASE.mkdir(exist_ok=True)
    archive = subprocess.run(
        ["git", "archive", "743225e"], cwd=ROOT, stdout=subprocess.PIPE, check=True
    ).stdout
    subprocess.run(["tar", "-x"], cwd=BASE, input=archive, check=True)
    for words in (["--preset", "default"], ["--build", "build", "--target", "freshsim"]):
        subprocess.run(["cmake", *words], cwd=BASE, stdout=subprocess.DEVNULL, check=True)


def compare(line: str, target: float, turns: int = 5, threads: int = 1) -> None:
    """The least of some turns each, taken in alternation."""
    words = [*line.split(), *([] if line == "--version" else ["--threads", str(threads)])]
    programs = (BASE / "build" / "bin" / "freshsim", BIN / "freshsim")
    times = [[timed(program, *words).cpu_seconds for program in programs] for _ in range(turns)]
    before, now = map(min, zip(*times, strict=True))
    shown = line.removeprefix("simulate ").removeprefix("example:bdc4 ").replace(f" {FIXED}", "")
    report(
        f"`{shown}`" + (", two threads" if threads > 1 else ""),
        f"{now:.3g} s, {before / now:.2f}x",
        f"{target}x",
        before / now >= target,
    )


def gains() -> None:
    build_base()
    heading("Against commit 743225e")
    mixed = [{"probability": 0.5, "rate": 0.1}, {"probability": 0.5, "rate": 1}]
    (SCRATCH / "randomised.json").write_text(json.dumps({"policy": [mixed, 0.3, 0.3, 0.3]}))
    for line, target in [
        (PLAIN, 1.7),
        *((f"example:bdc4 {words}--rate 0.3", 1.7) for words in ("-e tau ", "-e map ", "")),
        *(
            (f"{PLAIN} {words}", 1.7)
            for words in ("--labels a,a,b,b", "--metric mse", "--metric aoii", "--loss 0.3")
        ),
        ("example:bdc4 -e me --state-rates .2,.4,.3,.5", 1.7),
        *((f"{PLAIN} --queries {law}", 2) for law in ("periodic", "gamma:shape=3")),
        ("example:bdc4 -e me --policy randomised.json", 2),
        *((f"{PLAIN} --delay {law}", 2) for law in ("fixed:time=0.5", "exp:mean=0.5")),
        ("example:bdc4 -e me --push 0.5 --delay exp:mean=0.4", 2),
        ("family:birth-death:states=4 --discrete -e me --rate 0.3", 2),
        (f"{PLAIN} --method cycles", 2),
        (f"{PLAIN} --method cycles --delay exp:mean=0.5", 2),
        *((f"{write_sparse(states)} -e me --rate 0.3", 1) for states in (1000, 100_000)),
    ]:
        compare(f"simulate {line} {FIXED}", target, 3)
    compare(f"simulate {PLAIN} --events 8e8", 1, 3, threads=2)
    compare(f"simulate {PLAIN} {REDUCED} 5e-5", 3)
    compare(f"simulate {PLAIN} --delay exp:mean=0.5 {REDUCED} 1e-4", 2, 3)
    compare(f"simulate {PLAIN} --metric aoii {REDUCED} 3e-4", 2, 3)
    compare(f"simulate family:sparse:states=30 -e me --rate 1 {REDUCED} 1e-4", 2)
    draw, now, rows = random.Random(1), 0.0, ["time,state"]
    for row in range(1_000_000):
        rows.append(f"{now:.4f},{'abc'[row % 3]}")
        now += 1e-3 + draw.expovariate(1)
    (SCRATCH / "million.csv").write_text("\n".join(rows) + "\n")
    compare("replay million.csv -e me --rate 0.3", 3, 3)
    compare("stress --family ring --states 3:12 --chains 1000", 3, 1)
    compare("inspect family:dense:states=400", 5, 1)
    compare("--version", 2, 50)
