"""Each quick way through the program against a slower one, or against an exact value.

A verdict has an alpha of 1e-6, and two runs may differ by 2.5 of their joint half-widths, which is as rare.
So the file raises a false alarm about once in 30,000 runs.
"""

import csv
import io
import math
import os

import freshsim as package
import numpy as np
import pandas as pd
import pytest
from freshsim import _frames


def rows(freshsim, line):
    return freshsim.json(*line.split())["results"]


@pytest.mark.parametrize(
    "options",
    [
        "example:bdc4 --noise 0.1 --rate 1",
        "example:bdc4 --noise 0.2 --rate 2 --delay exp:mean=0.7",
        "example:bdc4 --noise 0.2 --rate 1 --queries periodic --loss 0.2 --delay fixed:time=1.5",
        "example:star5 --noise 0.2 --rate 1 --metric mse",
        "example:bdc4 --noise 0.15 --rate 1 --assume example:star4",
        "example:bdc4 --noise 0.15 --rate 2 --backoff factor=2,steps=2",
        "family:sparse:states=12 --labels a,b,c,a,b,c,a,b,c,a,a,a --rate 2",
        "family:ring:states=6 --labels a,a,a,b,b,b --rate 3",
        "family:birth-death:states=5 --discrete --noise 0.2 --rate 0.4",
    ],
)
def test_the_filter_scores_the_same_on_both_engines(freshsim, options):
    quick = freshsim.json("simulate", "-e", "filter", "--events", "4e6", *options.split())
    assert quick["run"]["engine"] == "vector"
    [ours] = quick["results"]
    [slow] = rows(freshsim, f"simulate -e filter --events 2e6 --engine reference {options}")
    assert abs(ours["estimate"] - slow["estimate"]) < 2.5 * math.hypot(ours["half_width"], slow["half_width"])
    if "--assume" not in options:
        assert (
            rows(freshsim, f"validate -e filter --events 4e6 --alpha 1e-6 {options}")[0]["verdict"] == "agree"
        )


@pytest.mark.parametrize(
    "options",
    [
        "family:sparse:states=40 -e map -e pmap:stages=3 --rate 0.5",
        "family:ring:states=20 -e map --rate 0.05",
        "family:ring:states=20 -e map --rate 0.3 --delay exp:mean=1",
        "family:ring:states=20 -e map --rate 0.3 --method cycles",
        "example:bdc4 -e me --metric aos --rate 1",
        "example:bdc4 -e me --metric aos --rate 0.5 --queries periodic --loss 0.3 --labels a,a,b,b",
        "example:bdc4 -e me --metric aos --rate 0.5 --noise 0.2 --method cycles",
        "family:birth-death:states=4 --discrete -e me --metric aos --rate 0.3",
        "example:bdc4 -e me -e map --rate 0.3 --delay exp:mean=0.5 --variance-reduction",
        "example:star5 -e me --rate 2 --loss 0.3 --delay fixed:time=2 --variance-reduction",
    ],
)
def test_vector_scorers_and_controls_agree_with_exact_values(freshsim, options):
    assert {row["verdict"] for row in rows(freshsim, f"validate --events 3e7 --alpha 1e-6 {options}")} == {
        "agree"
    }


def test_rare_samples_are_settled_in_a_fortieth_of_the_events(freshsim):
    [row] = rows(freshsim, "validate example:bdc4 -e me --rate 0.001 --alpha 1e-6 --max-events 7e8")
    assert (row["verdict"], row["method"]) == ("agree", "paths")
    assert row["half_width"] <= 1e-4


def test_a_sweep_gives_what_its_runs_give_alone(freshsim):
    line = "analyze family:sparse:states=20 -e map -e tau --rate 1 --loss"
    alone = [row["exact"] for loss in (0, 0.25, 0.5) for row in rows(freshsim, f"{line} {loss}")]
    assert [row["exact"] for row in rows(freshsim, f"{line} 0:0.5:3")] == alone
    line = "analyze family:sparse:states={} -e map --rate 1"
    alone = [rows(freshsim, line.format(states))[0]["exact"] for states in (5, 6)]
    assert [row["exact"] for row in rows(freshsim, line.format("5:6:2"))] == alone


def test_a_rerun_draws_only_the_figures_that_changed(freshsim):
    study = freshsim.folder / "study.toml"
    study.write_text('[study.a]\nchains = ["example:bdc4"]\nevents = 1e5\nrates = [0.5, 1]\n')

    def pictures():
        freshsim("campaign", study, "--out", "out")
        found = sorted((freshsim.folder / "out" / "figures").glob("*.svg"))
        return [(path.stat().st_ino, path.read_text()) for path in found]

    first = pictures()
    assert first
    assert pictures() == first
    for path in (freshsim.folder / "out" / "figures").glob("*.svg"):
        os.truncate(path, 10)
        path.with_suffix(".pdf").unlink()
    assert {text for _, text in pictures()} >= {text for _, text in first}
    study.write_text(study.read_text().replace("1]", "2]"))
    assert not {text for _, text in pictures()} & {text for _, text in first}


def test_a_frame_is_written_as_pandas_would(tmp_path):
    moments = pd.to_datetime(["1969-12-31 23:59:59.25", "2024-02-29 01:02:03.00", "2024-03-01 00:00:00.50"])
    frame = pd.DataFrame(
        {
            "real": [1.0, math.nan, 1e-7],
            "whole": [-3, 0, 2**40],
            "short": np.array([0.1, 2, 3], "float32"),
            "truth": [True, False, True],
            "text": ['a "b",\nc', None, ""],
            "kind": pd.Categorical(["x", None, "#1"]),
            "maybe": pd.array([1, None, 3], "Int64"),
            "list": [[1], [2], [1]],
            "moment": moments,
            "second": moments.floor("s"),
            "day": moments.normalize(),
            "zoned": moments.tz_localize("Europe/Berlin"),
            "gap": [moments[0], pd.NaT, moments[2]],
            "span": moments - moments[0],
        }
    )

    def cells(text):
        return list(csv.reader(io.StringIO(text, newline="")))

    for index in ([], ["moment"], ["kind", "second"]):
        given = frame.set_index(index) if index else frame
        _frames.write_frame(tmp_path / "frame.csv", given, bool(index))
        expected = given.to_csv(index=bool(index), na_rep="NA", quoting=csv.QUOTE_NONNUMERIC)
        assert cells((tmp_path / "frame.csv").read_text()) == cells(expected)


def test_an_array_gives_what_its_lists_give():
    rates = np.random.default_rng(1).integers(1, 9, (12, 12))
    np.fill_diagonal(rates, 0)
    np.fill_diagonal(rates, -rates.sum(axis=1))
    expected = list(package.analyze(rates.tolist(), "tau", 2))
    for array in (
        rates,
        np.asfortranarray(rates, "float32"),
        np.repeat(rates * 1.0, 2, axis=1)[:, ::2],
        rates.astype(">f8"),
    ):
        assert list(package.analyze(array, "tau", 2)) == expected
    # So many rates outlast the first attempt, which is made without a thread.
    many = package.analyze(rates, "tau", [2] + [3 + k / 1000 for k in range(3000)])
    assert (len(many), many[0], many.report["partial"]) == (3001, expected[0], False)
    with pytest.raises(ValueError, match="row 1, column 2"):
        package.analyze(np.array([[0, math.nan], [1, 0]]), "me", 1)
