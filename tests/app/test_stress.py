import csv
import shlex

import pytest

FAMILIES = ["ring", "dense", "sparse", "circulation", "tied", "stiff", "clustered", "star", "birth-death"]
RUN = ["stress", "--out", "out", "--alpha", 1e-6, "--precision", 5e-3]


def replayed_regret(freshsim, found):
    own, best = freshsim.json(*shlex.split(found["replay"])[1:])["results"]
    return best["exact"] - own["exact"]


@pytest.mark.parametrize("family", FAMILIES)
def test_no_family_violates_an_invariant_and_no_chain_is_dropped(freshsim, family):
    document = freshsim.json(*RUN, "--family", family, "--chains", 12, "--max-events", 1e7)
    assert document["violations"] == 0
    assert all(row["chains"] + row["no_tau_star"] == 12 for row in document["results"])


def test_the_worst_chain_replays_and_threads_change_nothing(freshsim):
    args = [*RUN, "--chains", 20, "-e", "me", "-e", "pmap:stages=2"]
    document = freshsim.json(*args, "--threads", 1)
    assert document["results"] == freshsim.json(*args, "--threads", 3)["results"]
    with open(freshsim.folder / "out/chains.csv") as file:
        regrets = [float(row["regret"]) for row in csv.DictReader(file) if row["estimator"] == "me"]
    row = document["results"][0]
    assert row["worst_regret"] == max(regrets) == pytest.approx(replayed_regret(freshsim, row))
    assert (
        freshsim.json("inspect", row["worst_member"])["stationary"]
        == freshsim.json("inspect", row["worst_chain"])["stationary"]
    )


def test_the_search_finds_a_worse_chain(freshsim):
    row = freshsim.json(*RUN, "--chains", 8, "--states", 4, "-e", "me", "--search")["results"][0]
    assert row["search"]["verdict"] == "agree"
    assert row["search"]["worst_regret"] == pytest.approx(replayed_regret(freshsim, row["search"]))
    assert row["search"]["worst_regret"] > row["worst_regret"]


def test_a_model_that_is_wrong_enough_falls_behind_me(freshsim):
    me, best = freshsim.json(*RUN, "--chains", 30, "-e", "me", "-e", "map", "--mismatch", 3, "--rate", 2)[
        "results"
    ]
    assert me["falls_behind_at"] is None
    assert best["mismatch"][0]["mean_over_me"] > 0 > best["mismatch"][-1]["mean_over_me"]
    assert 0 < best["falls_behind_at"] < 3


@pytest.mark.parametrize(
    "setting", ["--metric aoii --precision 0.05", "--queries periodic --delay exp:mean=1 --precision 0.01"]
)
def test_other_monitors_run_on_the_vector_engine(freshsim, setting):
    document = freshsim.json("stress", "--chains", 4, "--alpha", 1e-6, *setting.split())
    assert (document["run"]["engine"], document["violations"], document["unsettled"]) == ("vector", 0, 0)
