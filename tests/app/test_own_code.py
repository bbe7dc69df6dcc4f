"""Users' formulas and estimators, as programs and as functions. Each run has a false-alarm rate of 1e-6."""

import csv
import json
import os
import runpy
import shlex
import signal
import subprocess
import sys
import time
import traceback
from pathlib import Path

import freshsim as fs
import numpy as np
import pytest

OWN = Path(__file__).resolve().parents[2] / "data" / "own"
REVERSIBLE = shlex.join([sys.executable, str(OWN / "reversible.py")])
AHEAD = shlex.join([sys.executable, str(OWN / "ahead.py")])
RESOLVENT = shlex.join(["perl", str(OWN / "resolvent.pl")])
RING = "[-1 1 0; 0 -2 2; 4 0 -4]"
QUICK = ["--precision", 3e-3, "--alpha", 1e-6]
STRESS = ["stress", "-e", "me", "--chains", 10, "--out", "found", *QUICK]
reversible = runpy.run_path(str(OWN / "reversible.py"))["formula"]
ahead = runpy.run_path(str(OWN / "ahead.py"))["ahead"]


def program(freshsim, body, before=""):
    """`body` runs for each question, `ask`."""
    head = f"import json, os, subprocess, sys, time\n{before}\nfor line in sys.stdin:\n"
    (freshsim.folder / "own.py").write_text(f"{head}    ask = json.loads(line)\n    {body}\n")
    return shlex.join([sys.executable, "own.py"])


def is_running(pid):
    state = subprocess.run(["ps", "-o", "stat=", "-p", pid], capture_output=True, text=True).stdout
    return state.strip()[:1] not in ("", "Z")


def eventually(condition):
    deadline = time.monotonic() + 30
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.02)
    return condition()


def test_the_reversible_formula_falls_on_a_ring_of_three(freshsim):
    document = freshsim.json(*STRESS, "--states", "6:8", "--formula-command", REVERSIBLE, status=1)
    found = document["counterexample"]
    assert (found["states"], found["edges"], found["confirmed"]) == (3, 3, True)
    generator = np.array(json.loads((freshsim.folder / found["chain"]).read_text())["generator"])
    assert (generator == generator.round()).all() and abs(generator).max() <= 5
    law = (1 / generator.diagonal()) / (1 / generator.diagonal()).sum()
    mu = found["rate"]
    assert found["exact"] == pytest.approx(mu * law @ np.linalg.inv(mu * np.eye(3) - generator).diagonal())
    assert found["claim"] == pytest.approx(reversible(generator, law, mu))
    assert freshsim.json(*shlex.split(found["replay"])[1:], status=1)["results"][0]["verdict"] == "disagree"
    held = {row["family"] for row in document["families"] if row["failed"] == 0 < row["held"]}
    assert held == {"star", "birth-death"}
    assert "<circle" in (freshsim.folder / "found/report.html").read_text()


@pytest.mark.parametrize("family", ["stiff", "clustered", "tied"])
def test_a_right_formula_gives_no_counterexample(freshsim, family):
    document = freshsim.json(*STRESS, "--family", family, "--formula-command", RESOLVENT)
    assert document["counterexample"] is None
    assert sum(row["failed"] + row["undecided"] for row in document["families"]) == 0


def test_without_an_exact_value_simulation_judges_the_formula(freshsim):
    command = program(freshsim, "print(0.05, flush=True)")
    setting = ["--queries", "gamma:shape=2", "--delay", "exp:mean=0.5", "--precision", 0.01]
    args = ["stress", "-e", "me", "--chains", 2, "--states", 4, "--alpha", 1e-6, *setting]
    found = freshsim.json(*args, "--formula-command", command, status=1)["counterexample"]
    assert (found["exact"], found["states"], found["confirmed"]) == (None, 2, True)


def test_an_estimator_equals_its_table_wherever_one_goes(freshsim):
    (freshsim.folder / "t.csv").write_text("observed,from_age,estimate\n1,1,2\n2,0.5,3\n3,0.25,1\n")
    both = ["-e", "table:file=t.csv", "--estimator-command", AHEAD, "--rate", 0.5]
    for source in ([RING], ["[-3 3 0; 0 -1 1; 1 1 -2]", "--assume", RING]):
        document = freshsim.json("validate", *source, *both, *QUICK)
        table, own = document["results"]
        assert own == table | {"estimator": AHEAD} and document["run"]["engine"] == "vector"
    rows = freshsim.json("trace", RING, *both, "--events", 50)["results"]
    assert all(row[AHEAD] == row["table:file=t.csv"] for row in rows if row["event"] != "stage")


def test_the_worst_regret_is_searched_and_shrunk(freshsim):
    args = ["stress", "--chains", 6, "--states", 5, "--search", "--estimator-command", AHEAD, *QUICK]
    row = freshsim.json(*args)["results"][0]
    smallest = row["smallest"]
    assert smallest["states"] < 5 and smallest["worst_regret"] >= row["search"]["worst_regret"] / 2
    best, own = freshsim.json(*shlex.split(smallest["replay"])[1:])["results"]
    assert best["exact"] - own["exact"] == pytest.approx(smallest["worst_regret"])


def test_a_campaign_never_mixes_answers(freshsim):
    (freshsim.folder / "s.toml").write_text(
        f'chains = ["{RING}"]\nestimators = ["me"]\nrates = [0.5, 1]\nprecision = 5e-3\nalpha = 1e-6\n'
    )

    def run(state):
        answer = f"print(json.dumps([{{'times': [], 'values': ['{state}']}}] * 3), flush=True)"
        command = program(freshsim, answer)
        computed = freshsim.json("campaign", "s.toml", "--out", "o", "--estimator-command", command)[
            "computed"
        ]
        with open(freshsim.folder / "o/results.csv") as file:
            return computed, float(list(csv.DictReader(file))[-1]["exact"])

    assert [run(1), run(1), run(2)] == [
        (2, pytest.approx(4 / 7)),
        (0, pytest.approx(4 / 7)),
        (2, pytest.approx(2 / 7)),
    ]
    for value, status in ((0.1, 1), ("null", 3)):
        command = program(freshsim, f"print('{value}', flush=True)")
        freshsim("campaign", "s.toml", "--out", "o", "--formula-command", command, status=status)


@pytest.mark.parametrize("key", ["formula_command", "estimator-command"])
def test_a_study_file_starts_no_program(freshsim, key):
    (freshsim.folder / "s.toml").write_text(f'chains = ["{RING}"]\nrates = 1\n{key} = "touch ran"\n')
    assert "command line" in freshsim("campaign", "s.toml", "--out", "o", status=2).stderr
    assert not (freshsim.folder / "ran").exists()


@pytest.mark.parametrize(
    ("option", "body", "message"),
    [
        ("formula", "1 / 0", "ZeroDivisionError"),
        ("formula", "print('ans = 3', flush=True)", "ans = 3"),
        ("formula", "print(json.dumps(float('nan')), flush=True)", "finite number"),
        ("formula", "print('1e999', flush=True)", "finite number"),
        ("formula", "print('0.5\\n0.6', flush=True)", "one line for each question"),
        ("formula", "sys.stdout = open(1, 'w', buffering=9999); print(0.5)", "flush"),
        ("estimator", "print([], flush=True)", "3 schedules"),
        ("estimator", "say([2, 1], ['1', '2', '3'])", "out of order"),
        ("estimator", "say([1], ['1', 'x'])", "no state 'x'"),
        ("estimator", "say([1], ['1'])", "one value more"),
    ],
)
def test_a_bad_program_is_refused_with_the_question(freshsim, option, body, message):
    say = "def say(t, v): print(json.dumps([{'times': t, 'values': v}] * 3), flush=True)"
    args = [
        f"--{option}-command",
        program(freshsim, body, say),
        "--answer-timeout",
        1 if "999)" in body else 30,
    ]
    error = freshsim("validate", RING, "-e", "me", "--rate", 1, *args, status=2).stderr
    assert message in error and '"generator"' in error


def test_no_shell_reads_a_command(freshsim):
    run = ["validate", RING, "--rate", 1, "--formula-command"]
    assert "not found" in freshsim(*run, "./missing", status=2).stderr
    freshsim(*run, "echo 1; touch ran $(touch ran)", status=2)
    assert not (freshsim.folder / "ran").exists()


@pytest.mark.parametrize("ending", [signal.SIGTERM, signal.SIGKILL])
def test_no_child_outlives_freshsim(freshsim, ending):
    before = "open('ids', 'w').write(f\"{os.getpid()} {subprocess.Popen(['sleep', '100']).pid}\")"
    command = program(freshsim, "time.sleep(100)", before)
    running = freshsim.start("validate", RING, "--rate", 1, "--formula-command", command)
    ids = freshsim.folder / "ids"
    assert eventually(lambda: ids.exists() and ids.read_text())
    running.send_signal(ending)
    running.communicate()
    assert eventually(lambda: not any(map(is_running, ids.read_text().split())))


def test_functions_give_what_programs_give(freshsim):
    options = {"precision": 3e-3, "alpha": 1e-6}
    rows = freshsim.json("validate", RING, "--rate", 0.5, "--estimator-command", AHEAD, *QUICK)["results"]
    assert fs.validate(RING, ahead, 0.5, **options) == [rows[0] | {"estimator": "ahead"}]
    by_position = fs.analyze(RING, [lambda Q: [([-1 / q[i]], [i, q.argmax()]) for i, q in enumerate(Q)]], 0.5)
    assert by_position[0]["exact"] == rows[0]["exact"]
    assert fs.validate("example:bdc4", "me", [0.3, 3], formula=reversible, **options).status == 0
    assert fs.validate(RING, "me", 1, formula=reversible, **options).status == 1
    found = fs.stress("ring", "me", formula=reversible, chains=10, out=freshsim.folder / "f", **options)
    assert (found.status, found["counterexample"]["states"]) == (1, 3)


def test_a_formula_of_the_rate_alone_may_bind_its_own_chain():
    def formula(estimator, rate, generator="mine"):
        assert (estimator, generator) == ("me", "mine")
        return 5 / 9 + 4 / 9 * rate / (rate + 3)

    assert fs.validate("[-1 1; 2 -2]", "me", 1, formula=formula, precision=3e-3, alpha=1e-6).status == 0


def test_errors_and_ctrl_c_come_back_from_a_function(tmp_path):
    def broken(generator):
        return generator[99]

    def endless(generator):
        os.kill(os.getpid(), signal.SIGINT)
        time.sleep(100)

    with pytest.raises(IndexError) as error:
        fs.stress("ring", "me", formula=broken, out=tmp_path)
    assert traceback.extract_tb(error.tb)[-1].name == "broken"
    signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt):
        fs.stress("ring", "me", formula=endless, out=tmp_path)
    for function, message in [
        (lambda generator, speed: 1, "no 'speed'"),
        (lambda generator: generator, "real number"),
        (lambda generator: np.nan, "finite"),
    ]:
        with pytest.raises(ValueError, match=message):
            fs.validate(RING, "me", 1, formula=function)
    with pytest.raises(ValueError, match="outside 0 to 2"):
        fs.analyze(RING, lambda states: [([], [-1])] * 3, 1)
