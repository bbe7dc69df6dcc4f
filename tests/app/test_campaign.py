import csv
import json
import os
import resource
import shutil
import signal
import sqlite3
import subprocess
import time
from contextlib import closing
from html.parser import HTMLParser

import pytest

STUDY = 'chains = ["ring.csv", "example:bdc4"]\nestimators = ["me", "map"]\nalpha = 1e-6\n'
RUN = ["campaign", "study.toml", "--out", "out"]
LONG = 'rates = "0.1:3:40"\nevents = 1e7'


def write_study(freshsim, more):
    (freshsim.folder / "ring.csv").write_text("-1,1,0\n0,-2,2\n3,0,-3\n")
    (freshsim.folder / "study.toml").write_text(STUDY + more)


def rows(freshsim, out="out"):
    with open(freshsim.folder / out / "results.csv") as file:
        return list(csv.DictReader(file))


def unbroken(freshsim):
    freshsim("campaign", "study.toml", "--out", "whole", "--threads", 2)
    return rows(freshsim, "whole")


def stored_points(path):
    with closing(sqlite3.connect(path)) as database:
        return database.execute("SELECT count(*) FROM points").fetchone()[0]


def wait_for_points(freshsim, process):
    """Reads the store while the run writes it."""
    store = freshsim.folder / "out/store.sqlite"
    while not store.exists() or store.stat().st_size < 30_000 or stored_points(store) < 3:
        assert process.poll() is None
        time.sleep(0.01)


@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGINT])
def test_a_killed_run_resumes_to_the_same_results(freshsim, stop):
    write_study(freshsim, LONG)
    with freshsim.start(*RUN, "--threads", 1) as process:
        wait_for_points(freshsim, process)
        process.send_signal(signal.SIGSTOP)
        assert "in use" in freshsim(*RUN, status=2).stderr
        process.send_signal(stop)
        process.send_signal(signal.SIGCONT)
        process.communicate()
    assert process.returncode == (130 if stop == signal.SIGINT else -9)
    assert not (freshsim.folder / "out/store.sqlite-wal").exists()
    assert 3 <= freshsim.json(*RUN)["reused"] < 80
    assert rows(freshsim) == unbroken(freshsim)


def test_a_reader_neither_blocks_a_run_nor_is_locked_out(freshsim):
    write_study(freshsim, "rates = 1\nevents = 1e4")
    freshsim(*RUN)
    store = freshsim.folder / "out/store.sqlite"
    with closing(sqlite3.connect(store)) as reader:
        reader.execute("BEGIN")
        assert reader.execute("SELECT count(*) FROM points").fetchone() == (2,)
        write_study(freshsim, "rates = [1, 2, 3]\nevents = 1e4")
        assert freshsim.json(*RUN, timeout=60)["computed"] == 4
        assert reader.execute("SELECT count(*) FROM points").fetchone() == (2,)
    assert stored_points(store) == 6


def test_the_store_grows_with_the_edges(freshsim):
    (freshsim.folder / "c.csv").write_text("estimator,rate,mbf\nme,1,0.2\n")
    (freshsim.folder / "study.toml").write_text(
        'chains = ["family:sparse:states=4000"]\nclaims = "c.csv"\nevents = 1e4'
    )
    subprocess.run([freshsim.path, *RUN], cwd=freshsim.folder, capture_output=True)
    assert stored_points(freshsim.folder / "out/store.sqlite") == 1
    assert (freshsim.folder / "out/store.sqlite").stat().st_size < 2e6


def test_a_full_disk_loses_nothing(freshsim):
    write_study(freshsim, LONG)
    done = freshsim(
        *RUN, status=4, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (80_000, 80_000))
    )
    assert "free some space" in done.stderr
    assert 0 < freshsim.json(*RUN)["reused"] < 80
    assert rows(freshsim) == unbroken(freshsim)


def test_only_new_or_changed_points_are_computed(freshsim):
    write_study(freshsim, "rates = [1, 2]\nevents = 1e4")
    assert freshsim.json(*RUN)["computed"] == 4
    write_study(freshsim, "rates = [0.5, 1, 2]\nevents = 1e4")
    assert freshsim.json(*RUN)["computed"] == 2
    (freshsim.folder / "ring.csv").write_text("-1,1\n2,-2\n")
    assert freshsim.json(*RUN)["computed"] == 3
    assert float(rows(freshsim)[2]["exact"]) == pytest.approx(2 / 3)
    write_study(freshsim, 'rates = 1\nevents = 1e4\n[study.own]\nestimators = "table:file=own.csv"')
    for age in (1, 2):
        (freshsim.folder / "own.csv").write_text(f"observed,from_age,estimate\n2,{age},1\n")
        assert freshsim.json(*RUN)["computed"] == 2


def test_a_study_gives_the_numbers_of_validate(freshsim):
    write_study(freshsim, 'rates = 0.5\nprecision = 5e-3\nqueries = "periodic"\nseed = 4')
    freshsim(*RUN)
    line = "validate ring.csv -e me -e map --rate 0.5 --precision 5e-3 --queries periodic --seed 4"
    assert [float(row["estimate"]) for row in rows(freshsim)[:2]] == [
        row["estimate"] for row in freshsim.json(*line.split())["results"]
    ]


def test_a_failing_point_does_not_end_the_others(freshsim):
    (freshsim.folder / "study.toml").write_text(
        'chains = ["example:ring4", "example:bdc4"]\nestimators = "tau"\nrates = 1\nevents = 1e4'
    )
    assert "no tau*" in freshsim(*RUN, status=4).stderr
    assert [row["verdict"] for row in rows(freshsim)] == ["failed", "agree"]


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ("rate = 1", "line 4, 'rate': there is no such key; did you mean rates?"),
        ("rates = 0.1:3", "line 4"),
        ("", "rates is missing"),
        ('rates = 1\n[study.b]\nchains = ["gone.csv"]', "gone.csv"),
        ('command = "optimize"\nbudgets = 0.1\nmin_rate = 1', "budget"),
    ],
)
def test_mistakes_are_reported_before_any_work(freshsim, more, message):
    write_study(freshsim, more)
    assert message in freshsim(*RUN, status=2).stderr
    assert not (freshsim.folder / "out").exists()


def test_a_dry_run_counts_and_writes_nothing(freshsim):
    write_study(freshsim, LONG)
    document = freshsim.json(*RUN, "--dry-run")
    assert (document["points"], document["estimated_events"]) == (80, 8e8)
    assert not (freshsim.folder / "out").exists()
    assert "cannot write" in freshsim("campaign", "study.toml", "--out", "ring.csv/out", status=2).stderr


def test_a_dry_run_leaves_out_what_is_stored_and_a_repeat_counts_once(freshsim):
    write_study(freshsim, "rates = [1, 2, 1]\nevents = 1e4\nseed = 7")
    document = freshsim.json(*RUN)
    assert (document["points"], document["computed"], document["rows"]) == (4, 4, 8)
    assert {row["seed"] for row in rows(freshsim)} == {"7"}
    write_study(freshsim, "rates = [1, 2, 3]\nevents = 1e4\nseed = 7")
    document = freshsim.json(*RUN, "--dry-run")
    assert (document["reused"], document["remaining"], document["estimated_events"]) == (4, 2, 2e4)


@pytest.mark.parametrize("setting", ['set = ["lam={1:3:3}", "mu=2"]', "set.lam = [1, 2, 3]\nset.mu = 2"])
def test_a_scalar_of_the_chains_file_is_an_axis(freshsim, setting):
    (freshsim.folder / "q.m").write_text("lam = 9; mu = 9;\nQ = [-lam lam; mu -mu];\n")
    study = f'chains = ["q.m"]\nevents = 1e4\nalpha = 1e-6\n{setting}\n'
    (freshsim.folder / "study.toml").write_text(study + 'estimators = "me"\nrates = 1')
    freshsim(*RUN)
    assert [(row["lam"], row["mu"]) for row in rows(freshsim)] == [("1", "2"), ("2", "2"), ("3", "2")]
    truth = [1 - 2 * lam * 2 / ((lam + 2) * (lam + 3)) for lam in (1, 2, 3)]
    assert [float(row["exact"]) for row in rows(freshsim)] == pytest.approx(truth)
    assert 'set xlabel "lam"' in next(freshsim.folder.glob("out/figures/*values.gp")).read_text()
    (freshsim.folder / "again.toml").write_text(study + 'claims = "out/results.csv"')
    assert freshsim.json("campaign", "again.toml", "--out", "again")["studies"][0]["agree"] == 3
    (freshsim.folder / "study.toml").write_text(study.replace("mu", "nu") + "rates = 1")
    assert "nu" in freshsim(*RUN, status=2).stderr


def test_a_claim_is_judged_on_its_own_chain_and_keeps_its_digits(freshsim):
    (freshsim.folder / "ring.csv").write_text("-1,1\n2,-2\n")
    claims = freshsim.folder / "c.csv"
    claims.write_text("chain,estimator,rate,mbf\nring,me,1,0.6667\nexample:bdc4,me,0.3,0.5000\n")
    (freshsim.folder / "study.toml").write_text(
        'chains = ["ring.csv", "example:bdc4"]\nrates = 5\nevents = 1e4\n[study.a]\nclaims = "c.csv"'
    )
    freshsim(*RUN, status=1)
    assert [(row["claim"], row["verdict"]) for row in rows(freshsim)] == [
        ("0.6667", "agree"),
        ("0.5000", "disagree"),
    ]
    assert '"claim":0.5000' in (freshsim.folder / "out/results.json").read_text()
    line = ["validate", "example:bdc4", "--events", "1e4", "--claims"]
    assert "line 2: the row is about the chain 'ring'" in freshsim(*line, "c.csv", status=2).stderr
    claims.write_text("me,0.3,0.5000\n")
    (freshsim.folder / "own.csv").write_text(freshsim(*line, "c.csv", "--format", "csv", status=1).stdout)
    assert "0.5000" in freshsim(*line, "own.csv", status=1).stdout


def test_a_stored_point_whose_paths_had_not_mixed_is_computed_again(freshsim):
    (freshsim.folder / "study.toml").write_text(
        'chains = ["[0 1 0 0; 1 0 1e-12 0; 0 1e-12 0 3; 0 0 1 0]"]\n'
        'estimators = "me"\nrates = 1\nevents = 1e4'
    )
    freshsim(*RUN)
    with closing(sqlite3.connect(freshsim.folder / "out/store.sqlite")) as database, database:
        (result,) = json.loads(database.execute("SELECT result FROM points").fetchone()[0])
        del result["method"]
        result["values"][0][0] = 0.5
        database.execute("UPDATE points SET result = ?", [json.dumps([result])])
    assert "computed again" in freshsim(*RUN).stderr
    with closing(sqlite3.connect(freshsim.folder / "out/store.sqlite")) as database:
        assert json.loads(database.execute("SELECT result FROM superseded").fetchone()[0]) == [result]


@pytest.mark.parametrize("version", ["store-v1", "store-v2"])
def test_a_released_store_opens_whole(freshsim, version):
    fixture = freshsim.root / "tests/fixtures" / version
    (freshsim.folder / "out").mkdir()
    shutil.copy(fixture / "store.sqlite", freshsim.folder / "out")
    assert freshsim.json("campaign", fixture / "study.toml", "--out", "out")["computed"] == 0
    for found, kept in zip(rows(freshsim), rows(freshsim, fixture), strict=True):
        assert all(
            found[column] == kept[column]
            for column in ("estimator", "exact", "estimate", "events", "verdict")
        )
    with closing(sqlite3.connect(freshsim.folder / "out/store.sqlite")) as migrated:
        assert migrated.execute("PRAGMA user_version").fetchone() == (2,)
        assert migrated.execute("PRAGMA journal_mode").fetchone() == ("delete",)
        migrated.execute("ATTACH ? AS kept", [str(shutil.copy(fixture / "store.sqlite", freshsim.folder))])
        for table in ("points", "files"):
            assert not migrated.execute(f"SELECT * FROM kept.{table} EXCEPT SELECT * FROM {table}").fetchall()


def test_a_study_may_set_its_rates_in_another_way_than_the_file(freshsim):
    own = '[study.a]\n[study.b]\nchains = ["ring.csv"]\nstate_rates = [1, 2, 3]\n'
    write_study(freshsim, "rates = 1\nevents = 1e4\n" + own)
    freshsim(*RUN)
    assert {(row["study"], row["rate"]) for row in rows(freshsim)} == {("a", "1"), ("b", "")}


def test_a_later_or_foreign_store_is_left_alone(freshsim):
    write_study(freshsim, "rates = 1\nevents = 1e4")
    freshsim(*RUN)
    store = freshsim.folder / "out/store.sqlite"
    database = sqlite3.connect(store)
    database.execute("PRAGMA user_version = 99")
    database.close()
    for message in ("upgrade freshsim", "not a freshsim store"):
        before = store.read_bytes()
        assert message in freshsim(*RUN, status=2).stderr
        assert store.read_bytes() == before
        store.write_text("something else entirely" * 10)


def test_names_stay_text_in_the_report(freshsim):
    name = "=<script>x<b>`touch ran`'); DROP TABLE points;--"
    (freshsim.folder / name).write_text("-1,1\n2,-2\n")
    (freshsim.folder / f"{name}.csv").write_text("observed,from_age,estimate\n2,1,1\n")
    quoted = json.dumps(name)
    estimators = json.dumps(["me", f"table:file={name}.csv"])
    (freshsim.folder / "study.toml").write_text(
        f"name = {quoted}\nchains = [{quoted}]\nestimators = {estimators}\nrates = [1, 2]\nevents = 1e4"
    )
    assert not freshsim(*RUN).stderr
    tags = []
    parser = HTMLParser()
    parser.handle_starttag = lambda tag, _: tags.append(tag)
    parser.feed((freshsim.folder / "out/report.html").read_text())
    assert tags.count("svg") == 3
    assert not {"script", "b", "img", "link"} & set(tags)
    assert not list(freshsim.folder.rglob("ran"))
    assert rows(freshsim)[0]["chain"] == "'" + name
    assert json.loads((freshsim.folder / "out/results.json").read_text())["results"][0]["chain"] == name


def test_without_gnuplot_the_rest_is_written(freshsim):
    write_study(freshsim, "rates = [1, 2]\nevents = 1e4")
    assert "gnuplot was not found" in freshsim(*RUN, env={"PATH": "/nowhere"}).stderr
    assert "gnuplot was not found" in (freshsim.folder / "out/report.html").read_text()
    assert len(list(freshsim.folder.glob("out/figures/*.gp"))) == 6


def test_three_ranks_resume_a_killed_run_to_the_same_results(freshsim):
    write_study(freshsim, LONG)
    allowed = {
        "OMPI_ALLOW_RUN_AS_ROOT": "1",
        "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
        "OMPI_MCA_btl": "self,vader",
    }
    args = [
        "mpirun",
        "--oversubscribe",
        "-n",
        "3",
        f"{freshsim.path}-mpi",
        *RUN,
        "--threads",
        "1",
        "--format",
        "json",
    ]
    options = {"cwd": freshsim.folder, "env": os.environ | allowed, "stdout": subprocess.PIPE}
    with subprocess.Popen(args, **options) as process:
        wait_for_points(freshsim, process)
        ranks = subprocess.check_output(["pgrep", "-P", str(process.pid)]).split()
        for rank in ranks:
            os.kill(int(rank), signal.SIGTERM)
        stopped = json.loads(process.communicate()[0])
    assert (len(ranks), process.returncode, stopped["partial"]) == (3, 130, True)
    document = json.loads(subprocess.run(args, check=True, **options).stdout)
    assert document["reused"] == stopped["computed"]
    assert document["computed"] > 0
    assert rows(freshsim) == unbroken(freshsim)
    assert b"libmpi" not in subprocess.check_output(["ldd", freshsim.path])


def test_the_papers_campaign_gives_the_known_gains(freshsim):
    freshsim("campaign", "example:paper", "--out", "out")
    at = {
        (row["estimator"], row["policy"]): float(row["exact"])
        for row in rows(freshsim)
        if (row["chain"], row["rate"]) == ("example:bdc4", "0.3")
        or (row["study"], row["budget"]) == ("policies", "0.3")
    }
    gains = [
        at["map", ""] / at["me", ""],
        at["map", ""] / at["tau", ""],
        *(at[e, "optimal"] / at[e, "uniform"] for e in ("me", "tau")),
    ]
    assert gains == pytest.approx([1.156, 1.098, 1.144, 1.042], abs=5e-4)
