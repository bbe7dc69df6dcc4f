"""Back-off, noise, the filter and monitors at work. Each verdict has a false-alarm rate of 1e-6."""

import copy
import json
import pickle
import sys
from pathlib import Path

import freshsim as module
import pytest

RATES = "[-1.1 1 0.1; 0.2 -2.2 2; 0.9 0.1 -1]"
CHANCES = "[0.6 0.35 0.05; 0.1 0.5 0.4; 0.3 0.05 0.65]"
FLAPPING = "[-0.01 0 0.01 0; 0 -1 0.2 0.8; 0.1 0.9 -1 0; 0 0.1 0 -0.1]"
HIDDEN = {"labels": "up,up,down,down", "noise": 0.1}
POLLERS = [
    "--rate 1 --backoff factor=2,steps=3 --loss 0.3",
    "--rate 1 --backoff factor=2,steps=2 --queries periodic --noise 0.2 --labels a,b,a",
    "--rate 1 --noise 0.2 --delay exp:mean=1",
    "--state-rates 2,0.5,1 --queries aged --delay exp:mean=0.7 --query-delay fixed:time=0.2 --loss 0.3",
    "--rate 0.5 --queries aged --loss 0.5",
    "--discrete --rate 0.5 --queries aged --loss 0.3 --noise 0.1",
    "--discrete --rate 1 --backoff factor=2,steps=2 --queries aged --delay geometric:mean=2 --loss 0.3",
]
PROGRAM = """
import json, sys
for line in sys.stdin:
    heard = json.loads(line)
    wait = {"1": 0.5, "2": 2, "3": 1}[heard["reading"]]
    print(json.dumps({"wait": wait, "times": [0.8], "values": [heard["reading"], "3"]}), flush=True)
"""


def near(row, value):
    """Within 4.9 standard errors."""
    return abs(row["estimate"] - value) < 2.5 * row["half_width"] < 0.1 * value


@pytest.mark.parametrize("poller", POLLERS)
@pytest.mark.parametrize("engine", ["vector", "reference"])
def test_each_engine_and_method_meets_the_exact_value(freshsim, poller, engine):
    for method in ("paths", "cycles"):
        options = f"{poller} -e me -e map -e exp:lambda=1 --engine {engine} --method {method} --events 5e5"
        rows = freshsim.json(
            "validate", CHANCES if "--discrete" in poller else RATES, *options.split(), "--alpha", "1e-6"
        )
        assert all(row["half_width"] < 0.01 for row in rows["results"])


def test_a_policy_brings_its_law_of_queries(freshsim):
    best = freshsim.json("optimize", "example:bdc4", "--queries", "periodic", "--budget", 0.3)
    (freshsim.folder / "best.json").write_text(json.dumps(best))
    run = ["analyze", "example:bdc4", "-e", "me", "--policy", "best.json"]
    assert freshsim.json(*run)["results"][0]["exact"] == pytest.approx(best["value"], abs=1e-12)
    assert "made for periodic" in freshsim(*run, "--queries", "poisson").stderr
    assert best["best_of_all_pollers"]


def test_a_poisson_optimum_says_when_a_timer_beats_it(freshsim):
    assert (
        "A plain timer does better, with 0.643091"
        in freshsim("optimize", "example:bdc4", "-e", "map", "--budget", 0.3).stdout
    )


@pytest.mark.filterwarnings("ignore:the search proves")
@pytest.mark.parametrize("options", [{}, {"labels": "up,up,down,down", "memory": 3}, {"discrete": True}])
def test_a_target_gives_the_budget_back(options):
    chain = CHANCES if "discrete" in options else FLAPPING
    best = module.optimize(chain, 0.3, queries="periodic", **options)
    cheapest = module.optimize(chain, target=best["value"], queries="periodic", **options)
    assert cheapest["value"] >= best["value"]
    assert cheapest["query_rate"] == pytest.approx(0.3, rel=1e-3)


@pytest.mark.filterwarnings("ignore:the search proves")
def test_memory_pays_on_a_flapping_source():
    values = [
        module.optimize(FLAPPING, 0.3, queries="periodic", labels=HIDDEN["labels"], memory=k) for k in (1, 4)
    ]
    assert values[0]["value"] + 0.005 < values[1]["value"] < values[1]["upper_bound"]


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"queries": "periodic", "loss": 0.3, "delay": "fixed:time=0.5"},
        {"queries": "periodic", "backoff": {"factor": 2, "steps": 2}, "cost": [[0, 1], [6, 0]]},
        {"queries": "aged", "delay": "gamma:shape=2,mean=1"},
    ],
)
def test_the_filter_passes_with_the_right_model_and_fails_with_a_wrong_one(options):
    run = {"estimators": "filter", "rate": 1, "events": 2e6, "alpha": 1e-6, **HIDDEN, **options}
    (right,) = module.validate(FLAPPING, **run)
    assert right["verdict"] == "agree"
    (wrong,) = module.validate(FLAPPING, assume=FLAPPING.replace("-0.01 0 0.01", "-0.2 0 0.2"), **run)
    assert wrong["verdict"] == "disagree"
    assert "forecast" in wrong["reason"]


def test_the_filter_is_the_standard_under_noise(tmp_path):
    found = module.stress("dense", "map", chains=3, noise=0.3, rate=8, queries="periodic", out=tmp_path)
    assert found["regret_against"] == "filter"
    assert found["results"][0]["mean_regret"] > 0.05


def test_a_campaign_stores_the_filters_checks(freshsim):
    (freshsim.folder / "study.toml").write_text(
        f'chains = ["{RATES}"]\nestimators = ["filter"]\nrates = 2\nnoise = [0.1, 0.2]\n'
        'events = 1e5\nalpha = 1e-6\nbackoff = "factor=2,steps=1"\n'
    )
    for _ in range(2):
        freshsim("campaign", "study.toml", "--out", "out")
        rows = json.loads((freshsim.folder / "out/results.json").read_text())["results"]
        assert [(row["noise"], row["verdict"]) for row in rows] == [(0.1, "agree"), (0.2, "agree")]
        assert all(row["lower_bound"] < row["upper_bound"] for row in rows)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--push 1 --noise 0.1", "knows its state"),
        ("--push 1 --backoff factor=2,steps=1", "back off"),
        ("--push 1 -e filter", "silence"),
        ("--rate 1 --noise 1.5", "no chance"),
        ("--rate 1 --backoff factor=0.5,steps=1", "factor of 1 or more"),
        ("--rate 1 --backoff factor=2,steps=1 --delay fixed:time=1", "--wait-for-reply"),
        ("--rate 1 --noise 0.1 -e filter --method cycles", "runs on paths"),
        ("--rate 1e-3 --noise 0.1 --delay fixed:time=1 -e filter --engine vector", "reference engine"),
        ("--rate 1 --noise 0.1 -e filter --metric aoii", "earlier estimates"),
    ],
)
def test_refusals_name_the_cause(freshsim, options, cause):
    assert cause in freshsim("simulate", RATES, *options.split(), status=2).stderr


@pytest.mark.filterwarnings("ignore:the search proves")
@pytest.mark.parametrize(
    ("chain", "estimator", "options"),
    [
        ("example:bdc4", "map", {"queries": "periodic"}),
        ("example:bdc4", "erlang", {}),
        (CHANCES, "me", {"discrete": True, "queries": "periodic"}),
        (FLAPPING, "bayes", {"queries": "periodic", "memory": 2, **HIDDEN}),
    ],
)
def test_our_monitor_through_the_door_gets_the_exact_value(chain, estimator, options):
    best = module.optimize(chain, 0.3, estimator, **options)
    shared = {name: value for name, value in options.items() if name not in ("queries", "memory")}
    (row,) = module.simulate(chain, monitor=module.Monitor(best), events=3e4, **shared)
    assert near(row, best["value"])
    assert abs(row["query_rate"] - best["query_rate"]) < 2.5 * row["query_rate_half_width"] + 1e-3


@pytest.mark.filterwarnings("ignore:the search proves")
def test_a_deployed_filter_scores_as_the_simulated_one():
    best = module.optimize(FLAPPING, 2, "bayes", queries="periodic", **HIDDEN)
    (bounds,) = module.analyze(FLAPPING, "filter", policy=best, **HIDDEN)
    (row,) = module.simulate(FLAPPING, monitor=module.Monitor(best, "filter"), events=1e5, **HIDDEN)
    assert near(row, bounds["lower_bound"])
    assert not near(row, best["value"])


@pytest.mark.parametrize("options", ["", "--metric aoii", "--loss 0.3 --noise 0.1", "--delay fixed:time=0.3"])
def test_a_program_gets_the_value_of_the_same_built_in_poller(freshsim, options):
    (freshsim.folder / "poller.py").write_text(PROGRAM)
    queries = "aged" if "delay" in options else "periodic"
    twin = f"--state-rates 2,0.5,1 --queries {queries} -e tau:tau=0.8,mode=3 {options}".split()
    exact = freshsim.json("analyze", RATES, *twin)["results"][0]["exact"]
    rows = freshsim.json(
        "simulate", RATES, *twin, "--monitor-command", f"{sys.executable} poller.py", "--events", "4e4"
    )["results"]
    assert [near(row, exact) for row in rows] == [True, True]


def test_an_own_monitor_runs_in_replay_and_stress(freshsim):
    (freshsim.folder / "timer.sh").write_text("while read -r line; do echo '{\"wait\": 10}'; done\n")
    own = ["--monitor-command", "sh timer.sh", "-e", "me", "--rate", 0.1, "--queries", "periodic"]
    built_in, mine = freshsim.json("replay", freshsim.root / "data/logs/press.csv", *own, "--events", "1e5")[
        "results"
    ]
    assert near(mine, built_in["estimate"])
    found = freshsim.json("stress", *own, "--chains", 2, "--family", "birth-death")
    (row,) = found["monitors"]
    assert row["mean_query_rate"] == pytest.approx(0.1, rel=0.02)
    assert abs(row["mean_regret"] - found["results"][0]["mean_regret"]) < 2.5 * row["half_width"] < 0.05


@pytest.mark.parametrize(
    "answer", ['{"wait": 0}', "2", '{"wait": 1, "guess": "1"}', '{"wait": 1, "times": [], "values": ["x"]}']
)
def test_a_bad_answer_is_refused_with_the_question(freshsim, answer):
    (freshsim.folder / "bad.sh").write_text(f"while read -r line; do echo '{answer}'; done\n")
    assert '"first":true' in freshsim(
        "simulate", RATES, "--monitor-command", "sh bad.sh", status=2
    ).stderr.replace(" ", "")


def test_a_monitor_backs_off_and_refuses_a_time_that_runs_backwards():
    monitor = module.Monitor({"backoff": [[4, 2, 1], [3]], "states": ["up", "down"], "queries": "periodic"})
    with pytest.raises(ValueError, match="no reading"):
        monitor.estimate(0)
    waits = []
    for reading in ["up", "up", None, "up", "up", "down", "up"]:
        now = monitor.next_query()
        monitor.observe(now, reading)
        waits.append(monitor.next_query() - now)
    assert waits == pytest.approx([0.25, 0.5, 0.5, 1, 1, 1 / 3, 0.25])
    before = monitor.save()
    for call in (lambda: monitor.observe(1, "up"), lambda: monitor.estimate(1)):
        with pytest.raises(ValueError, match="backwards"):
            call()
    assert monitor.save() == before
    monitor.observe(9, "sideways")
    assert (monitor.estimate(9), monitor.next_query()) == ("sideways", 9.25)


@pytest.mark.filterwarnings("ignore:the search proves")
def test_a_monitor_survives_pickling():
    monitor = module.Monitor(module.optimize(FLAPPING, 1, "bayes", **HIDDEN), "filter", seed=7)
    monitor.observe(1.7e9, "down")
    futures = []
    for twin in (pickle.loads(pickle.dumps(monitor)), copy.deepcopy(monitor), monitor):
        for reading in ("up", "down", "up"):
            twin.observe(twin.next_query(), reading)
        futures.append(twin.save())
    assert len(set(futures)) == 1


def test_a_monitor_that_was_saved_in_version_1_goes_on():
    monitor = module.Monitor.restore((Path(__file__).parents[1] / "fixtures/monitor-1.json").read_text())
    assert (monitor.next_query(), monitor.estimate(11)) == (11, "down")
    monitor.observe(11, "down")
    assert monitor.next_query() == 13


class Learner:
    """It asks ever faster, and has settled on a wait of 1 after 150 readings."""

    def __init__(self):
        self.readings = 0

    def observe(self, time, reading):
        self.readings, self.time, self.reading = self.readings + 1, time, reading

    def next_query(self):
        return self.time + max(1, 4 - self.readings / 50)

    def estimate(self, time):
        return self.reading


def test_a_poller_that_still_learns_gets_longer_episodes_or_no_interval():
    chain = "[-0.2 0.2; 0.3 -0.3]"
    with pytest.warns(UserWarning, match="may still be learning"):
        (short,) = module.simulate(chain, monitor=Learner(), events=1e4)
    assert short["half_width"] == max(short["estimate"], 1 - short["estimate"])
    (settled,) = module.analyze(chain, "me", rate=1, queries="periodic")
    (long,) = module.simulate(chain, monitor=Learner(), precision=0.01)
    assert near(long, settled["exact"])


def test_a_calendar_needs_a_zone_to_be_deployed_and_a_saved_one_goes_on_in_utc():
    calendar = {"weights": [1] * 12 + [4] * 12}
    policy = {"policy": [1, 1], "queries": "periodic", "time_unit": "h", "calendar": calendar}
    with pytest.raises(ValueError, match="time_zone"):
        module.Monitor(policy)

    def wait(monitor):
        monitor.observe(6.0, "1")
        return monitor.next_query() - 6

    in_tokyo = module.Monitor(policy, time_zone="Asia/Tokyo")
    saved = json.loads(in_tokyo.save())
    assert wait(in_tokyo) == wait(module.Monitor.restore(json.dumps(saved))) == pytest.approx(0.25)
    assert wait(module.Monitor.restore(json.dumps({**saved, "policy": json.dumps(policy)}))) == pytest.approx(
        1
    )
