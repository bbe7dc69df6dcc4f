import os
import signal
import threading

import freshsim as fs
import numpy as np
import pandas as pd
import pytest
import scipy.linalg
import scipy.sparse

Q = [[-1, 1], [2, -2]]
QUICK = {"precision": 2e-3, "alpha": 1e-6}


def test_every_form_of_chain_gives_the_bits_of_the_command_line(freshsim):
    path = freshsim.folder / "q.csv"
    path.write_text("-1,1\n2,-2\n")
    line = "validate q.csv -e me -e map --rate 0.3,1 --precision 2e-3 --alpha 1e-6 --seed 7"
    expected = freshsim.json(*line.split())["results"]
    frame = pd.DataFrame([[1, -1], [-2, 2]], index=["a", "b"], columns=["b", "a"])
    edges = pd.DataFrame({"from": ["a", "b"], "to": ["b", "a"], "rate": [1, 2]})
    for chain in (
        Q,
        np.array(Q, dtype=np.float32),
        scipy.sparse.csr_matrix(Q),
        frame,
        edges,
        path,
        str(path),
        "[-1 1; 2 -2]",
    ):
        assert (
            fs.validate(chain, estimators=["me", "map"], rate=np.array([0.3, 1]), seed=7, **QUICK) == expected
        )
    assert list(pd.DataFrame(fs.simulate(Q, "me", 1, events=1e4))["estimator"]) == ["me"]


def test_exact_values_match_scipy():
    generator = np.array([[-1, 1, 0], [0, -4, 4], [9, 0, -9]])
    law = scipy.linalg.null_space(generator.T)[:, 0]
    law /= law.sum()
    assert fs.inspect(generator)["stationary"] == pytest.approx(law, abs=1e-14)
    assert fs.analyze(generator, "me", 0.4)[0]["exact"] == pytest.approx(
        law @ np.diag(0.4 * np.linalg.inv(0.4 * np.eye(3) - generator))
    )


def test_labelled_state_rates_follow_their_labels():
    frame = pd.DataFrame(Q, index=["a", "b"], columns=["a", "b"])
    expected = fs.analyze(Q, "me", state_rates=[1, 3])
    for rates in ({"b": 3, "a": 1}, pd.Series({"b": 3, "a": 1}), pd.Series([1, 3]), "B=3, a=1"):
        assert fs.analyze(frame, "me", state_rates=rates) == expected
    for rates, message in [("a=1,a=2", "two rates"), ("a=1,c=2", "no state 'c'"), ("a=1,2", "NAME=RATE")]:
        with pytest.raises(ValueError, match=message):
            fs.analyze(frame, "me", state_rates=rates)


def test_a_formula_is_judged_as_claims_are():
    right = fs.validate(Q, "me", [0.5, 2], formula=lambda _, rate: 5 / 9 + 4 / 9 * rate / (rate + 3), **QUICK)
    wrong = fs.validate(Q, "me", [0.5, 2], formula=lambda _, rate: 0.5, **QUICK)
    assert ([row["verdict"] for row in right], right.status) == (["agree"] * 2, 0)
    assert ([row["verdict"] for row in wrong], wrong.status) == (["disagree"] * 2, 1)
    with pytest.raises(ZeroDivisionError):
        fs.validate(Q, "me", 1, formula=lambda *_: 1 / 0)


def test_the_optimisers_and_stress(tmp_path):
    best = fs.optimize("example:bdc4-policy", budget=0.3, estimator="map", validate=True, **QUICK)
    assert best["verdict"] == "agree"
    assert fs.analyze("example:bdc4-policy", "map", policy=best)[0]["exact"] == best["mbf"]
    split = fs.allocate([Q, np.array(Q)], budget=1, weights=[1, 1])
    assert list(pd.DataFrame(split.rows)["rate"]) == pytest.approx([0.5, 0.5], abs=1e-6)
    assert fs.stress("ring", ["me"], states=(3, 4), chains=5, out=tmp_path, **QUICK)["chains"] == 5
    assert (
        fs.analyze(Q, "map", 1, assume=[[-2, 2], [1, -1]])[0]["exact"] < fs.analyze(Q, "map", 1)[0]["exact"]
    )


def test_bad_input_raises_value_error_with_the_same_message(freshsim):
    with pytest.raises(ValueError) as error:
        fs.validate(Q, rate=-1)
    assert (
        freshsim("validate", "[-1 1; 2 -2]", "--rate=-1", status=2).stderr
        == f"freshsim: error: {error.value}\n"
    )
    for chain, message in [
        ([[-1, 1], [2]], "row 2"),
        ([[-1, np.nan], [2, -2]], "row 1, column 2"),
        (3, "no rows"),
        ([[0, "x"], [1, 0]], "not a number"),
    ]:
        with pytest.raises(ValueError, match=message):
            fs.analyze(chain, rate=1)
    with pytest.raises(ValueError, match="did you mean precision"):
        fs.simulate(Q, rate=1, precison=1)
    with pytest.warns(UserWarning, match="no tau"):
        fs.analyze("example:ring4", rate=1)


def test_another_thread_runs_meanwhile_and_ctrl_c_stops_the_work():
    signal.signal(signal.SIGINT, signal.default_int_handler)  # A background job inherits SIG_IGN.
    threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        fs.simulate(Q, "me", 1, events=1e14)
