"""Lost queries, waiting, push and slots. Each verdict has a false-alarm rate of 1e-6."""

import csv
import json
import math
import re
from pathlib import Path

import pytest

PAGE = (Path(__file__).resolve().parents[2] / "docs/updates.md").read_text()
RATES = "[-1.1 1 0.1; 0.2 -2.2 2; 0.9 0.1 -1]"
CHANCES = "[0.6 0.35 0.05; 0.1 0.5 0.4; 0.3 0.05 0.65]"


def table(heading):
    lines = re.search(rf"^\| {heading} \|.*?\n\n", PAGE, re.M | re.S).group().strip().splitlines()
    return [[cell.strip(" `") for cell in line.split("|")[1:-1]] for line in lines if "---" not in line]


def words(options):
    if "--labels" in options:
        options = options.replace("1,1/4,1/2", "1,1/4")
    return [CHANCES if "--discrete" in options else RATES, *options.split()]


COLUMNS, *ROWS = table("Updates")
OTHER_ROWS = table("Other delays")[1:]


REASONS = {"overtaking": "overtake", "two timers": "another timer|run at once"}


@pytest.mark.parametrize("row", ROWS + OTHER_ROWS, ids=lambda row: row[0])
def test_each_cell_of_the_table_of_combinations(freshsim, row):
    """Each engine meets the exact value. Without one they meet each other, to 6 standard errors (2e-9)."""
    for column, cell in zip(COLUMNS[1:], row[1:], strict=True):
        run = ["validate", *words(f"{row[0]} {column}"), "--events", "4e5", "--alpha", "1e-6"]
        status = 0 if cell == "exact" else 3
        found, reference = (
            freshsim.json(*run, "--engine", engine, status=status)["results"][0]
            for engine in ("vector", "reference")
        )
        assert 0 < found["half_width"] < 0.05 * max(1, found["estimate"]), column
        if cell == "exact":
            assert (
                abs(found["query_rate"] - found["exact_query_rate"])
                <= 3 * found["query_rate_half_width"] + 1e-9
            ), column
            continue
        assert re.search(REASONS[cell], found["reason"]), column
        assert abs(found["estimate"] - reference["estimate"]) < 3 * math.hypot(
            found["half_width"], reference["half_width"]
        ), column


@pytest.mark.parametrize("engine", ["vector", "reference"])
@pytest.mark.parametrize("score", ["mbf", "aoii", "mse"])
def test_push_under_labels_is_answered_where_paths_do_not_mix(freshsim, score, engine):
    # The last state has the first one's label, and holds most of the time, though it is seldom entered.
    chain = "[-1.000000001 1 0 1e-9; 0.5 -1.5 1 0; 2 1 -3 0; 1e-10 0 0 -1e-10]"
    setting = ["--labels", "0,1,1,0", "--push", 0.3, "--delay", "exp:mean=0.2", "--metric", score]
    effort = ["--events", "1e6", "--alpha", "1e-6", "--engine", engine, "--method", "cycles"]
    [row] = freshsim.json("validate", chain, *setting, *effort)["results"]
    assert row["half_width"] < 0.05 * min(row["exact"], 1 - row["exact"])


def test_a_query_delay_reaches_campaigns_claims_and_the_optimiser(freshsim):
    (freshsim.folder / "s.toml").write_text(
        f'[[study]]\nname = "s"\nchains = ["{RATES}"]\nestimators = ["me"]\nrates = [1]\n'
        "events = 1e5\nalpha = 1e-6\n"
        'wait_for_reply = true\nquery_delay = ["fixed:time=1", "exp:mean=1"]\n'
    )
    freshsim("campaign", "s.toml", "--out", "out")
    fixed, varied = csv.DictReader((freshsim.folder / "out/results.csv").open())
    assert (fixed["query_delay"], varied["query_delay"]) == ("fixed:time=1", "exp:mean=1")
    assert fixed["exact"] != varied["exact"]
    (freshsim.folder / "c.csv").write_text(
        f"estimator,rate,query_delay,mbf\nme,1,exp:mean=1,{varied['exact']}\n"
    )
    run = ["validate", RATES, "--claims", "c.csv", "--alpha", "1e-6", "--wait-for-reply", "--query-delay"]
    freshsim(*run, "exp:mean=1")
    assert "another setting" in freshsim(*run, "fixed:time=1", status=2).stderr
    run = ["optimize", RATES, "--budget", 0.5, "--wait-for-reply", "--query-delay"]
    assert freshsim.json(*run, "fixed:time=1")["query_delay"] == "fixed:time=1"
    assert freshsim.json(*run, "exp:mean=1")["query_delay"] == "exp:mean=1"


def test_few_cells_are_only_simulated():
    assert sum(cell != "exact" for row in ROWS for cell in row[1:]) <= 30


@pytest.mark.parametrize("engine", ["vector", "reference"])
@pytest.mark.parametrize("method", ["paths", "cycles"])
@pytest.mark.parametrize(
    "options",
    [row[0] for row in OTHER_ROWS]
    + [
        "--rate 3 --delay gamma:shape=0.4,mean=1 --loss 0.3",
        "--rate 1 --delay gamma:shape=30,mean=2",
        "--discrete --rate 0.7 --delay geometric:mean=4 --loss 0.3",
        "--discrete --rate 1/2 --queries periodic --delay geometric:mean=3",
    ],
)
def test_each_delay_by_each_engine_and_method(freshsim, options, method, engine):
    effort = ["--events", "1e6", "--alpha", "1e-6", "--engine", engine, "--method", method]
    plans = ["-e", "me"] + ["-e", "exp:lambda=1"] * ("push" not in options)
    for score in (
        ["mbf"] + ["aoi"] * ("push" not in options) + ["aoii"] * bool(re.search("wait|push", options))
    ):
        freshsim("validate", *words(options), *plans, "--metric", score, *effort)


@pytest.mark.parametrize("row", table("Refused")[1:], ids=lambda row: row[0])
def test_each_refused_combination(freshsim, row):
    assert re.search("--|slot", freshsim("simulate", *words(row[0]), status=2).stderr)


def test_a_formula_that_forgets_the_loss_is_refuted(freshsim):
    [lossless] = freshsim.json("analyze", RATES, "-e", "map", "--rate", 1, "--queries", "gamma:shape=2")[
        "results"
    ]
    (freshsim.folder / "c.csv").write_text(f"estimator,rate,mbf\nmap,1,{lossless['exact']}\n")
    setting = [
        "--queries",
        "gamma:shape=2",
        "--delay",
        "exp:mean=1e-9",
        "--claims",
        "c.csv",
        "--precision",
        "2e-3",
        "--alpha",
        "1e-6",
    ]
    freshsim("validate", RATES, *setting)
    freshsim("validate", RATES, *setting, "--loss", 0.1, status=1)


@pytest.mark.parametrize(
    "options",
    [
        "--rate 1 --loss 0.999 --queries periodic",
        "--push 12",
        "--push 40 --delay exp:mean=1",
        "--push 0 --delay fixed:time=15",
    ],
)
def test_what_seldom_gets_through_is_never_wrong(freshsim, options):
    [row] = freshsim.json("validate", *words(options), "-e", "me", "--events", "3e6", "--alpha", "1e-6")[
        "results"
    ]
    assert row["verdict"] == "agree" and row["half_width"] < 0.01


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("p.csv", ",a,b\na,0.9,0.1\nb,0.3,0.7\n"),
        ("p.txt", "from to probability\na a 0.9\na b 0.1\nb a 0.3\nb b 0.7\n"),
        ("p.tra", "2 4\n0 0 0.9\n0 1 0.1\n1 0 0.3\n1 1 0.7\n"),
        ("s.tra", "dtmc\n0 0 0.9\n0 1 0.1\n1 0 0.3\n1 1 0.7\n"),
        (
            "p.drn",
            "@type: DTMC\n@nr_states\n2\n@model\n"
            "state 0\naction 0\n0 : 0.9\n1 : 0.1\nstate 1\naction 0\n0 : 0.3\n1 : 0.7\n",
        ),
        (
            "p.mtx",
            "%%MatrixMarket matrix coordinate real general\n2 2 4\n1 1 0.9\n1 2 0.1\n2 1 0.3\n2 2 0.7\n",
        ),
        ("p.json", '{"discrete": true, "probabilities": [[0.9, 0.1], [0.3, 0.7]]}'),
        ("p.py", "a = 0.1\nP = np.array([[1 - a, a], [0.3, 0.7]])\n"),
        ("p.tex", "\\begin{pmatrix} 0.9 & 0.1 \\\\ 0.3 & 0.7 \\end{pmatrix}"),
    ],
)
def test_probabilities_in_each_format(freshsim, name, text):
    (freshsim.folder / name).write_text(text)
    assert freshsim.json("inspect", name, "--discrete")["stationary"] == pytest.approx([0.75, 0.25])
    assert "--discrete" in freshsim("inspect", name, status=2).stderr


def test_rows_that_do_not_sum_to_one(freshsim):
    assert "sum to 0.9" in freshsim("inspect", "[0.8 0.1; 0.3 0.7]", "--discrete", status=2).stderr
    assert "--transpose" in freshsim("inspect", "[0.9 0.3; 0.1 0.7]", "--discrete", status=2).stderr
    assert "negative" in freshsim("inspect", RATES, "--discrete", status=2).stderr


def test_a_trace_shows_lost_and_late_messages(freshsim):
    def events(options):
        return {row["event"] for row in freshsim.json("trace", *words(options), "--events", 300)["results"]}

    assert {"lost", "overtaken"} <= events("-e me --rate 2 --loss 0.3 --delay exp:mean=1")
    assert {"push", "cancel", "reply"} <= events("--push 0.2 --delay exp:mean=1")


def test_the_best_push_threshold_spends_its_budget(freshsim):
    best = freshsim.json("optimize", RATES, "--push", "best", "--budget", 0.4)
    assert best["query_rate"] == pytest.approx(0.4) and best["query_rate"] <= 0.4
    again = freshsim.json("optimize", RATES, "--push", "best", "--target", best["value"])
    assert again["push"] == pytest.approx(best["push"])


def test_each_is_an_axis_of_a_campaign_and_reads_back_as_claims(freshsim):
    (freshsim.folder / "s.toml").write_text(
        f'chains = ["{RATES}"]\nestimators = ["me"]\ndelay = "fixed:time=0.2"\nevents = 1e5\nalpha = 1e-6\n'
        "[study.a]\nrates = [1]\nloss = [0, 0.5]\nwait_for_reply = [false, true]\n[study.b]\npush = [0, 1]\n"
    )
    assert freshsim.json("campaign", "s.toml", "--out", "o")["computed"] == 6
    assert freshsim.json("campaign", "s.toml", "--out", "o")["reused"] == 6
    rows = json.loads((freshsim.folder / "o/results.json").read_text())["results"]
    assert len({row["exact"] for row in rows}) == 6
    lines = (freshsim.folder / "o/results.csv").read_text().splitlines()
    (freshsim.folder / "c.csv").write_text(f"{lines[0]}\n{lines[-1]}\n")
    assert next(csv.DictReader([lines[0], lines[-1]]))["push"] == "1"
    claims = [
        "validate",
        RATES,
        "--claims",
        "c.csv",
        "--delay",
        "fixed:time=0.2",
        "--events",
        "1e5",
        "--alpha",
        "1e-6",
    ]
    freshsim(*claims, "--push", 1)
    assert "--push 1" in freshsim(*claims, "--push", 2, status=2).stderr


@pytest.mark.parametrize(
    "options",
    ["--loss 0.4 --queries periodic", "--push 0.5", "--discrete", "--wait-for-reply --delay exp:mean=1"],
)
def test_stress_and_its_replay(freshsim, options):
    found = freshsim.json(
        "stress",
        "--chains",
        4,
        "-e",
        "me",
        "-e",
        "pmap:stages=2",
        "--precision",
        0.01,
        "--alpha",
        "1e-6",
        *options.split(),
    )
    assert (found["violations"], found["unsettled"]) == (0, 0)
    freshsim(*found["results"][0]["replay"].split()[1:], "--format", "json")


@pytest.mark.parametrize(("method", "status"), [("paths", 3), ("cycles", 0)])
def test_messages_that_come_in_rare_bursts_refute_nothing(freshsim, method, status):
    # The source seldom leaves its first state, and then changes a thousand times before a message arrives.
    chain = "from,to,rate\na,b,1\nb,a,1000\nb,c,0.01\nc,d,100\nd,c,100\nd,a,0.1"
    options = ["--push", "0.1", "--delay", "fixed:time=1", "--events", "1e4", "--alpha", "1e-6", "--method"]
    freshsim("validate", chain, *options, method, status=status)


def test_a_switch_that_is_due_with_a_periodic_query_never_shows(freshsim):
    options = [
        "-e",
        "me",
        "-e",
        "tau:tau=0.7",
        "--rate",
        "1/0.7",
        "--queries",
        "periodic",
        "--metric",
        "aoii",
        "--events",
        "1e5",
        "--alpha",
        "1e-6",
    ]
    held, switched = freshsim.json("validate", RATES, *options)["results"]
    assert (switched["exact"], switched["estimate"]) == pytest.approx((held["exact"], held["estimate"]))


@pytest.mark.parametrize("word", ["false", "n", "F", "off"])
def test_claims_may_say_in_short_that_nothing_waits(freshsim, word):
    (freshsim.folder / "c.csv").write_text(f"estimator,rate,wait_for_reply,mbf\nme,1,{word},0.666667\n")
    freshsim("validate", "[-1 1; 2 -2]", "--claims", "c.csv", "--events", "1e5", "--alpha", "1e-6")
