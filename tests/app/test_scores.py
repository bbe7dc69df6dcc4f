"""Costs, distances, ages and labels, through the commands. Each verdict has a false-alarm rate of 1e-6."""

import json
import shlex

import freshsim as module
import numpy as np
import pandas as pd
import pytest

CHAIN = "[-1.1 1 0.1; 0.2 -2.2 2; 0.9 0.1 -1]"


@pytest.mark.parametrize("unit", [1e-6, 1e6, -1])
def test_precision_and_verdicts_follow_the_scale_of_a_cost(freshsim, unit):
    cost = f"[0 {unit} {unit}; {5 * unit} 0 {unit}; {unit} {unit} 0]"
    run = ["validate", CHAIN, "--cost", cost, "--alpha", "1e-6", "--events", "1e6"]
    me, bayes = freshsim.json(*run, "-e", "me", "-e", "bayes", "--rate", 1)["results"]
    assert bayes["exact"] < me["exact"] and bayes["half_width"] < 0.02 * abs(unit)
    assert " better" in freshsim(*run, "-e", "bayes", "--rate", 1).stdout
    (freshsim.folder / "c.csv").write_text(f"estimator,rate,cost\nme,1,{me['exact'] * 1.00001!r}\n")
    freshsim(*run, "--claims", "c.csv", status=1)


@pytest.mark.parametrize(
    ("options", "part"),
    [
        (["--cost", "[0 1; 1 0]"], "2 by 2"),
        (["--cost", "[0 1 1; 1 nan 1; 1 1 0]"], "row 2, column 2"),
        (["--cost", ",x,y,z\nx,0,1,1\ny,1,0,1\nz,1,1,0"], "'x'"),
        (["--cost", "[0 1 1; 1 0 1; 1 1 0]", "--metric", "mse"], "only one"),
        (["--labels", "a,b"], "2 labels for 3"),
        (["--labels", "a,a,a"], "nothing to estimate"),
        (["--labels", "a,a,b", "-e", "tau:tau=1,mode=c"], "label"),
        (["--label", "up"], ".lab"),
        (["--metric", "fws", "-e", "bayes"], "fws"),
        (["--metric", "aoii", "-e", "bayes"], "aoii"),
    ],
)
def test_bad_scores_and_labels(freshsim, options, part):
    assert part in freshsim("analyze", CHAIN, "--rate", 1, *options, status=2).stderr


@pytest.mark.parametrize(
    "score",
    ["--metric mbf", "--metric mse", "--metric aoii", "--metric aoi", "--metric fws", "--labels a,b,b"],
)
def test_a_target_is_the_inverse_of_a_budget(freshsim, score):
    bounds = [*score.split(), "--min-rate", 0.05, "--max-rate", 10]
    for command in (["optimize", CHAIN], ["allocate", CHAIN, "[-5 5 0; 0 -3 3; 4 0 -4]"]):
        best = freshsim.json(
            *command, *bounds, "--budget", 1.5, "--validate", "--events", "2e5", "--alpha", "1e-6"
        )
        sign = 1 if best["higher_is_better"] else -1
        assert sign * (best["value"] - best["uniform_value"]) >= -1e-12
        assert sign * (best["upper_bound" if sign > 0 else "lower_bound"] - best["value"]) >= 0
        least = freshsim.json(*command, *bounds, "--target", best["value"])
        assert least["query_rate"] == pytest.approx(1.5, rel=1e-4)
        assert least["uniform_query_rate"] >= least["query_rate"] * (1 - 1e-6)


def test_a_target_out_of_reach_names_the_best(freshsim):
    [best] = freshsim.json("analyze", CHAIN, "-e", "me", "--rate", 2)["results"]
    assert (
        f"{best['exact']:.4f}"[:-1]
        in freshsim("optimize", CHAIN, "--target", 0.99, "--max-rate", 2, status=2).stderr
    )
    assert "cannot be reached" in freshsim("optimize", CHAIN, "--target", 1.1, status=2).stderr


@pytest.mark.parametrize(
    "score",
    [["--metric", "mse"], ["--metric", "aoii"], ["--states", "2", "--cost", "[0 1; 9 0]"]],
)
def test_stress_measures_regret_in_the_direction_of_the_score(freshsim, score):
    found = freshsim.json(
        "stress", "--chains", 6, "-e", "me", "-e", "map", "--events", "1e5", "--alpha", "1e-6", *score
    )
    assert (found["violations"], found["exact"]) == (0, True)
    me = found["results"][0]
    assert me["worst_regret"] > 0
    held, standard = freshsim.json(*shlex.split(me["replay"])[1:])["results"]
    assert standard["estimator"] == found["regret_against"]
    assert held["exact"] - standard["exact"] == pytest.approx(me["worst_regret"])


def test_a_campaign_tells_costs_and_labels_apart(freshsim):
    def run(labels, cost):
        (freshsim.folder / "cost.csv").write_text(cost)
        (freshsim.folder / "s.toml").write_text(
            f'chains = ["{CHAIN}"]\nlabels = {json.dumps(labels)}\ncost = "cost.csv"\n'
            "events = 1e5\nalpha = 1e-6\n"
            '[study.a]\nrates = [1]\n[study.b]\ncommand = "optimize"\ntargets = [0.2]\n'
        )
        return freshsim.json("campaign", "s.toml", "--out", "o")["computed"]

    assert run(["a", "a", "b"], "0,1\n3,0\n") == 2
    assert run(["a", "a", "b"], "0,1\n3,0\n") == 0
    assert run(["a", "b", "b"], "0,1\n3,0\n") == 2
    assert run(["a", "b", "b"], "0,1\n4,0\n") == 2


def test_python_takes_costs_and_labels_as_objects():
    generator = np.array([[-1.1, 1, 0.1], [0.2, -2.2, 2], [0.9, 0.1, -1]])
    frame = pd.DataFrame([[0, 7], [1, 0]], index=["down", "up"], columns=["down", "up"])
    by_name = module.analyze(generator, "bayes", 1, labels={1: "up", 2: "up", 3: "down"}, cost=frame)
    by_place = module.analyze(
        generator, "bayes", 1, labels=["up", "up", "down"], cost=np.array([[0, 1], [7, 0]])
    )
    assert by_name[0]["exact"] == by_place[0]["exact"]

    def cautious(label_names, cost):
        assert cost.tolist() == [[0, 1], [7, 0]]
        return [([], ["down"]) for _ in label_names]

    [own] = module.analyze(generator, cautious, 1, labels="up,up,down", cost=frame)
    assert own["exact"] == pytest.approx(
        module.inspect(generator, labels="up,up,down")["label_stationary"][0]
    )


@pytest.mark.parametrize("twin", ["UP", "up."])
def test_labels_that_are_spelled_almost_alike_get_a_warning(freshsim, twin):
    assert "almost alike" in freshsim("analyze", CHAIN, "--rate", 1, "--labels", f"up,{twin},down").stderr
    assert "almost alike" not in freshsim("analyze", CHAIN, "--rate", 1, "--labels", "up,up,down").stderr


HIDDEN = np.array([[-1, 1, 0], [10, -10.002, 0.002], [0.001, 0, -0.001]])


def test_under_a_policy_the_estimate_is_designed_from_the_law_at_samples():
    labels, rates = np.array([0, 1, 1]), np.array([100, 0.1, 0.1])
    steps = np.array([r * np.linalg.inv(r * np.eye(3) - HIDDEN)[i] for i, r in enumerate(rates)])
    seen = np.linalg.lstsq(np.vstack([steps.T - np.eye(3), np.ones(3)]), [0, 0, 0, 1])[0]
    roots, vectors = np.linalg.eig(HIDDEN)
    best = 0
    for label in (0, 1):
        rate, start = rates[labels == label][0], seen * (labels == label)
        ages = np.append(0, np.geomspace(1e-6, 40 / rate, 100_000))
        laws = (start @ vectors * np.exp(np.outer(ages, roots))) @ np.linalg.inv(vectors)
        best += np.trapezoid(np.maximum(laws[:, 0], laws[:, 1] + laws[:, 2]) * np.exp(-rate * ages), ages)
    run = {"labels": "b,a,a", "state_rates": [100, 0.1]}
    by_map, by_bayes, by_threshold, held = module.analyze(
        HIDDEN, ["map", "bayes", "tau:tau=best", "me"], **run
    )
    assert by_map["exact"] == by_bayes["exact"] == pytest.approx(best / (seen / rates).sum(), abs=1e-6)
    assert by_map["exact"] >= by_threshold["exact"] >= held["exact"]


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    "setting", [{}, {"delay": "fixed:time=0.2", "wait_for_reply": True}, {"cost": [[0, 3], [1, 0]]}]
)
def test_no_policy_under_labels_passes_the_bound(setting):
    best = module.optimize(HIDDEN, 0.2, "bayes", labels="b,a,a", **setting)
    sign, bound = (1, best["upper_bound"]) if best["higher_is_better"] else (-1, best["lower_bound"])
    for rates in 10 ** np.random.default_rng(1).uniform(-2, 2, (60, 2)):
        [row] = module.analyze(HIDDEN, "bayes", labels="b,a,a", state_rates=rates, **setting)
        assert row["exact_query_rate"] > 0.2 or sign * row["exact"] <= sign * bound
    assert sign * best["uniform_value"] <= sign * best["value"] <= sign * bound


def test_under_labels_the_regret_of_a_cost_is_against_the_filter(freshsim):
    score = ["--states", "3", "--labels", "a,a,b", "--cost", "[0 1; 9 0]"]
    found = freshsim.json("stress", "--chains", 6, "-e", "me", "--events", "1e5", "--alpha", "1e-6", *score)
    assert (found["violations"], found["exact"], found["regret_against"]) == (0, False, "filter")
    assert found["results"][0]["worst_regret"] > 0
