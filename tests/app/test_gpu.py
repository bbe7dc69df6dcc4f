"""`--engine gpu`, with the module built for the processor. Where FRESHSIM_TEST_GPU is set, a device runs it.

Verdicts have an alpha of 1e-6, so the file raises a false alarm about once in 20,000 runs.
"""

import json
import os
import signal
import time

import pytest
from conftest import BIN

ON_DEVICE = "FRESHSIM_TEST_GPU" in os.environ
needs_stand_in = pytest.mark.skipif(ON_DEVICE, reason="only the stand-in can be told how to behave")
GPU = ("--engine", "gpu", "--events", "4e6")
JUDGED = (*GPU, "--alpha", "1e-6")
PLAIN = ("example:bdc4", "-e", "me", "--rate", "0.3")
SERVER = """gsmp
module server
  event done = {law};
  busy : bool;
  update : clock;
  age : clock;
  [] !busy -> 0.7 : (busy'=true) & (update'=0);
  [served] busy --done-> (busy'=false) & (age'=update);
endmodule
rewards "aoi" true : age; endrewards
rewards "served" [served] true : 1; endrewards
"""


@pytest.fixture(autouse=True)
def module(monkeypatch):
    if not ON_DEVICE:
        monkeypatch.setenv("FRESHSIM_GPU_MODULE", str(BIN / "libgpu_stand_in.so"))


def numbers(document):
    return [(row["estimate"], row["half_width"], row["events"]) for row in document["results"]]


@pytest.mark.parametrize(
    "options",
    [
        "example:bdc4 -e me --rate 0.3",
        "example:bdc4 --rate 0.3",
        "example:ring4 -e map -e pmap:stages=2 -e exp:lambda=0.4,mode=2 --rate 0.2",
        "example:bdc4 -e me -e map --state-rates 0.1,0.5,2,1",
        "example:bdc4 -e tau -e erlang --policy drawn.json",
        "example:bdc4 -e me -e map --labels a,a,b,b --rate 0.5",
        "example:star5 -e me -e bayes --metric mse --rate 0.4",
        "example:bdc4 --metric aoii --rate 0.5",
        "example:bdc4 -e me -e tau --metric aoii --cost [0,1,2,3;1,0,1,2;4,1,0,1;9,2,1,0] --rate 0.5",
        "example:bdc4 -e map --assume example:star4 --rate 0.3",
        "example:bdc4 --rate 1 " + " ".join(f"-e tau:tau={k / 4}" for k in range(9)),
        "family:sparse:states=30 -e me -e tau --rate 1",
    ],
)
def test_the_papers_scenario_agrees_with_its_exact_values(freshsim, options):
    drawn = [{"probability": 0.3, "rate": 0.1}, {"probability": 0.7, "rate": 1}]
    (freshsim.folder / "drawn.json").write_text(json.dumps({"policy": [drawn, 0.3, 0.6, drawn]}))
    document = freshsim.json("validate", *options.split(), *JUDGED)
    assert document["run"]["engine"] == "gpu"
    for row in document["results"]:
        assert row["verdict"] == "agree"
        assert row["half_width"] < 0.02 * row["exact"]
        assert row["events"] == pytest.approx(4e6, rel=0.05)
        assert row["query_rate"] == pytest.approx(row["exact_query_rate"], rel=0.01)


@pytest.mark.parametrize(
    "law",
    ["dirac(0.9)", "gamma(0.4,2)", "gamma(3.5,0.3)", "uniform(0.2,2)", "weibull(1,0.8)", "lognormal(0,0.5)"],
)
@pytest.mark.parametrize("engine", ["gpu", "vector"])
def test_a_model_with_ages_and_a_timer_agrees(freshsim, law, engine):
    (freshsim.folder / "server.prism").write_text(SERVER.format(law=law))
    document = freshsim.json("validate", "--model", "server.prism", "--engine", engine, *JUDGED[2:])
    assert document["run"]["engine"] == engine
    assert [row["verdict"] for row in document["results"]] == ["agree", "agree"]
    assert all(row["half_width"] < 0.01 * row["exact"] for row in document["results"])


@pytest.mark.parametrize("name", ["blocking", "bursty", "fixed-service", "harvesting", "relay", "slots"])
def test_the_example_models_agree(freshsim, name):
    chain = ["example:bdc4"] if name in ("bursty", "harvesting", "relay") else []
    rows = freshsim.json("validate", *chain, "--model", f"example:{name}", *JUDGED)["results"]
    assert {row["verdict"] for row in rows} == {"agree"}


def test_it_runs_to_a_precision_in_a_sweep(freshsim):
    rows = freshsim.json(
        "validate",
        "example:bdc4",
        "-e",
        "tau:tau=1:2:2",
        "--rate",
        "0.3,1",
        "--engine",
        "gpu",
        "--precision",
        "1e-3",
        "--alpha",
        "1e-6",
    )["results"]
    assert [row["verdict"] for row in rows] == ["agree"] * 4
    assert all(row["half_width"] <= 1e-3 for row in rows)


def test_python_gives_the_numbers_of_the_command(freshsim):
    import freshsim as package

    rows = package.simulate("example:bdc4", "me", 0.3, engine="gpu", events=4e6)
    assert numbers(rows.report) == numbers(freshsim.json("simulate", *PLAIN, *GPU))


@needs_stand_in
@pytest.mark.parametrize(
    "what", [PLAIN, ("example:bdc4", "--rate", "1"), ("--model", "example:fixed-service")]
)
def test_results_do_not_depend_on_the_shape_of_a_launch(freshsim, monkeypatch, what):
    found = []
    for threads in (1, 3, 7):
        monkeypatch.setenv("STAND_IN_THREADS", str(threads))
        found.append(
            numbers(
                freshsim.json("simulate", *what, "--engine", "gpu", "--events", "1e6", "--threads", threads)
            )
        )
    assert found[0] == found[1] == found[2]


@needs_stand_in
def test_the_points_of_a_campaign_share_launches_and_keep_their_numbers(freshsim, monkeypatch):
    study = (
        'chains = ["example:bdc4"]\nestimators = ["me"]\nengine = "gpu"\nevents = 2e6\nrates = "0.2:2:16"\n'
    )
    (freshsim.folder / "study.toml").write_text(f"[study.small]\n{study}")
    monkeypatch.setenv("STAND_IN_TELLS", "1")
    shared = freshsim("campaign", "study.toml", "--out", "shared", "--threads", 8).stderr
    freshsim("campaign", "study.toml", "--out", "alone", "--threads", 1)
    assert max(int(line.split()[-1]) for line in shared.splitlines() if line.startswith("jobs in")) > 1
    results = [(freshsim.folder / name / "results.csv").read_text() for name in ("shared", "alone")]
    assert results[0] == results[1]


def test_stress_runs_on_it(freshsim):
    document = freshsim.json(
        "stress",
        "--family",
        "ring",
        "--states",
        "3:5",
        "--chains",
        4,
        "--engine",
        "gpu",
        "--precision",
        "3e-3",
        "--alpha",
        "1e-6",
    )
    assert document["run"]["engine"] == "gpu"
    assert document["violations"] == 0


@pytest.mark.parametrize(
    ("options", "name"),
    [
        ("--rate 1 --queries periodic", "periodic queries"),
        ("--rate 1 --delay fixed:time=1", "a fixed delay"),
        ("--rate 1 --loss 0.1", "loss"),
        ("--rate 1 --noise 0.1", "noise"),
        ("--rate 1 --backoff factor=2,steps=2", "back-off"),
        ("--push 1", "push"),
        ("--rate 1 --metric aos", "aos"),
        ("--rate 1 --metric aoii:power=2", "penalties of the AoII"),
        ("--rate 1 --labels a,a,b,b -e filter", "remembers every reading"),
        ("--rate 1 --method cycles", "--method cycles"),
        ("--rate 1 --variance-reduction", "--variance-reduction"),
        ("--rate 1 --metric aoii " + " ".join(f"-e tau:tau={k}" for k in range(1, 7)), "6 estimators"),
        ("--rate 1 " + " ".join(f"-e erlang:stages={k},lambda=1" for k in range(300, 303)), "past its limit"),
    ],
)
def test_anything_else_is_refused_by_name(freshsim, options, name):
    assert name in freshsim("simulate", "example:bdc4", "-e", "me", *options.split(), *GPU, status=2).stderr


def test_a_model_with_no_table_is_refused_with_the_reason(freshsim):
    text = SERVER.format(law="dirac(1)")
    (freshsim.folder / "square.prism").write_text(text.replace("true : age;", "true : age * age;"))
    assert "linear" in freshsim("simulate", "--model", "square.prism", *GPU, status=2).stderr
    (freshsim.folder / "large.prism").write_text(
        "ctmc\nmodule m x : [0..1000000];\n[] x<1000000 -> 1 : (x'=x+1);\n"
        '[] x>0 -> 2 : (x\'=x-1);\nendmodule\nlabel "idle" = x=0;\n'
    )
    assert "states listed" in freshsim("simulate", "--model", "large.prism", *GPU, status=2).stderr


@needs_stand_in
@pytest.mark.parametrize(
    ("name", "value", "status", "words"),
    [
        ("FRESHSIM_GPU_MODULE", "/nowhere/module.so", 2, "nvcc"),
        ("STAND_IN_DRIVER", "0", 2, "no NVIDIA driver"),
        ("STAND_IN_DROPS_STEPS", "1", 4, "does not repeat a short run"),
        ("STAND_IN_FAILS_AT", "4", 4, "the GPU failed: unspecified launch failure"),
    ],
)
def test_what_is_missing_or_broken_stops_the_run(freshsim, monkeypatch, name, value, status, words):
    monkeypatch.setenv(name, value)
    done = freshsim("validate", *PLAIN, *GPU, status=status)
    assert words in done.stderr
    assert done.stdout == ""
    assert freshsim.json("simulate", *PLAIN, "--events", "1e5")["run"]["engine"] == "vector"


def test_an_interrupt_ends_it(freshsim):
    process = freshsim.start("simulate", *PLAIN, "--engine", "gpu", "--events", "1e15")
    time.sleep(1.5)
    process.send_signal(signal.SIGINT)
    process.communicate(timeout=60)
    assert process.returncode == 130
