"""What a message suggests can be done, and no option is accepted and ignored."""

import os
import pty
import re
import subprocess
import sys

import pytest

CHAIN = "[-1 1; 2 -2]"
SLOTS = "[0.9 0.1; 0.2 0.8]"


def suggested(message):
    """The words of the last command in backticks."""
    return re.findall("`([^`]*)`", message)[-1].split()


@pytest.mark.parametrize(
    "refused",
    [
        f"allocate|{SLOTS}|--discrete",
        f"allocate|{SLOTS}|--discrete|--queries|periodic",
        f"allocate|{CHAIN}|--queries|periodic|--delay|fixed:time=1|--wait-for-reply",
        f"allocate|{CHAIN}|--push|best",
    ],
)
def test_the_command_that_an_optimiser_suggests_works(freshsim, refused):
    command, *setting = refused.split("|")
    other, *words = suggested(freshsim(command, *setting, "--budget", 0.25, status=2).stderr)
    freshsim(other, *setting, "--rate" if "--rate" in words else "--budget", 0.25)


@pytest.mark.parametrize(
    "setting", [[], ["--metric", "aoi", "--push", 1], ["--queries", "gamma:shape=2", "--delay", "exp:mean=1"]]
)
def test_a_run_suggests_analyze_just_where_that_has_a_value(freshsim, setting):
    run = [CHAIN, "-e", "me", *setting, *([] if "--push" in setting else ["--rate", 1])]
    message = freshsim("simulate", *run, "--precision", 1e-12, "--max-events", 1e4).stderr
    assert "no practical number" in message
    freshsim("analyze", *run, status=0 if "`analyze`" in message else 3)


def test_a_higher_rate_is_suggested_only_where_there_is_one(freshsim):
    run = ["optimize", SLOTS, "--discrete", "--loss", 0.5, "--target"]
    assert "--max-rate" not in freshsim(*run, 0.999, status=2).stderr
    assert "raise --max-rate" in freshsim(*run, 0.85, "--max-rate", 0.1, status=2).stderr
    freshsim(*run, 0.85, "--max-rate", 1)
    assert "--max-rate" not in freshsim("optimize", SLOTS, "--discrete", "--budget", 1).stdout
    assert "--max-rate" not in freshsim("allocate", CHAIN, "--budget", 1).stdout


def test_never_is_called_never_and_a_bound_says_what_it_bounds(freshsim):
    assert "never" in freshsim("optimize", "example:bdc4", "--push", "best", "--target", 0.2).stdout
    assert "never" not in freshsim("optimize", "example:bdc4", "--push", "best", "--target", 0.9).stdout
    assert "for Poisson queries only" in freshsim("optimize", CHAIN, "--budget", 1).stdout


@pytest.mark.parametrize(
    ("text", "option"),
    [
        (
            "time,state\n" + "".join(f"{k + 500 * (k > 30)},{'ab'[k // 9 % 2]}\n" for k in range(60)),
            "--longest-gap",
        ),
        ("time,state\n00:00,a\n00:38,b\n00:41,a\n01:02,b\n", "--time-format"),
        ("time,state\n060000,a\n070000,b\n080000,a\n", "--time-format"),
        ("time,state\n1/2/2025,a\n2/3/2025,b\n3/4/2025,a\n", "--date-order"),
    ],
)
def test_the_option_that_a_log_asks_for_settles_it(freshsim, text, option):
    (freshsim.folder / "log").write_text(text)
    message = subprocess.run(
        [freshsim.path, "fit", "log"], cwd=freshsim.folder, capture_output=True, text=True
    ).stderr
    value = re.search(f"pass {option} (\\S+)", message)[1]
    assert option not in freshsim("fit", "log", option, value).stderr


@pytest.mark.parametrize(
    "run",
    [
        f"simulate|{CHAIN}|--rate|1|--events|1e4|--max-events|1e5",
        f"optimize|{CHAIN}|--budget|1|--precision|1e-3",
        f"optimize|{CHAIN}|--budget|1|--push|best|--engine|reference",
        f"allocate|{CHAIN}|--budget|1|--alpha|0.1",
        f"analyze|{CHAIN}|--rate|1|--answer-timeout|3",
        "analyze|example:bdc4|--rate|1|--input-format|table",
        "stress|--chains|1|--search-rates|1:2",
    ],
)
def test_an_option_with_no_effect_is_named(freshsim, run):
    words = run.split("|")
    assert re.search(f"{words[-2]} ha(s|ve) no effect", freshsim(*words).stderr)
    assert "no effect" not in freshsim(*words[:-2]).stderr


def program(freshsim, answer, before=""):
    (freshsim.folder / "own.py").write_text(
        f"import sys\n{before}\nfor line in sys.stdin:\n    print({answer!r}, flush=True)\n"
    )
    return f"{sys.executable} own.py"


def test_a_formula_that_never_applies_does_not_pass(freshsim):
    own = ["--formula-command", program(freshsim, "null")]
    [row] = freshsim.json("validate", CHAIN, "-e", "me", "--rate", 1, "--events", 1e5, *own, status=3)[
        "results"
    ]
    assert row["verdict"] == "inconclusive"
    freshsim("stress", "--chains", 2, "-e", "me", *own, status=3)
    (freshsim.folder / "c.toml").write_text(f'chains = ["{CHAIN}"]\nrates = [1]\nevents = 1e5\n')
    freshsim("campaign", "c.toml", "--out", "c", *own, status=3)


def test_an_unknown_key_in_an_answer_is_refused(freshsim):
    answer = '[{"observed": "2", "times": [], "values": ["2"]}, {"times": [], "values": ["1"]}]'
    assert (
        "'observed'"
        in freshsim(
            "analyze", CHAIN, "--rate", 1, "--estimator-command", program(freshsim, answer), status=2
        ).stderr
    )


def test_a_program_may_set_the_modes_of_the_terminal(freshsim):
    modes = (
        "import termios\ntty = open('/dev/tty')\n"
        "termios.tcsetattr(tty, termios.TCSANOW, termios.tcgetattr(tty))"
    )
    own = program(freshsim, '[{"times": [], "values": ["1"]}, {"times": [], "values": ["2"]}]', modes)
    main, side = pty.openpty()
    run = [
        freshsim.path,
        "analyze",
        CHAIN,
        "--rate",
        "1",
        "--estimator-command",
        own,
        "--answer-timeout",
        "5",
    ]
    # The leader of a new session takes the first terminal that it opens.
    lead = ["sh", "-c", 'exec 3<>"$0"; exec "$@"', os.ttyname(side)]
    done = subprocess.run(
        [*lead, *run], cwd=freshsim.folder, capture_output=True, text=True, start_new_session=True
    )
    os.close(main)
    os.close(side)
    assert done.returncode == 0, done.stderr


def test_a_family_member_has_the_same_bits_without_fused_multiplication(freshsim):
    def worst(**settings):
        freshsim(
            "stress",
            "--family",
            "dense",
            "--states",
            60,
            "--chains",
            1,
            "-e",
            "me",
            "--events",
            1e4,
            env=os.environ | settings,
        )
        return (freshsim.folder / "stress-dense" / "worst-1-me.json").read_text()

    assert worst() == worst(GLIBC_TUNABLES="glibc.cpu.hwcaps=-FMA,-AVX2,-FMA4")


@pytest.mark.parametrize(
    "setting", [["--metric", "aoii", "--queries", "periodic"], ["--metric", "aoii", "--discrete"]]
)
def test_a_search_works_where_analyze_has_a_value(freshsim, setting):
    run = ["stress", *setting, "--search", "--chains", 2, "--states", 3, "--alpha", 1e-6]
    [row] = freshsim.json(*run, "-e", "me")["results"]
    assert row["search"]["worst_regret"] >= row["worst_regret"]


def test_a_split_under_gamma_queries_is_the_best_of_a_scan(freshsim):
    setting = ["--queries", "gamma:shape=4", "--loss", 0.3]
    best = freshsim.json("allocate", "example:bdc4", "example:star5", "--budget", 1, *setting)
    curves = [
        [
            row["exact"]
            for row in freshsim.json(
                "analyze", f"example:{name}", "-e", "me", "--rate", "0.01:0.99:99", *setting
            )["results"]
        ]
        for name in ("bdc4", "star5")
    ]
    scanned = max(a + b for a, b in zip(curves[0], reversed(curves[1]), strict=True)) / 2
    assert scanned <= best["value"] <= best["upper_bound"] < scanned + 1e-4
