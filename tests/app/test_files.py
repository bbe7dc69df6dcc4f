"""Files as NumPy, SciPy, pandas and openpyxl write them."""

import datetime
import gzip
import json
import resource
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
import scipy.io
import scipy.sparse

Q = np.array([[-7.0, 6, 1], [0, -8, 8], [16, 2, -18]])
NAMES = ["idle", "busy", "down"]
FRAME = pd.DataFrame(Q, index=NAMES, columns=NAMES)
EDGES = pd.DataFrame(
    [(NAMES[i], NAMES[j], Q[i, j]) for i, j in zip(*np.nonzero(Q > 0), strict=True)],
    columns=["from", "to", "rate"],
)


def mbf(freshsim, *args, **options):
    return freshsim.json("analyze", *args, "-e", "me", "--rate", 1, **options)["results"][0]["exact"]


def true_mbf(generator=Q):
    """At the query rate 1: the sum of pi_i times entry (i, i) of the inverse of I - Q."""
    size = len(generator)
    law = np.linalg.lstsq(np.vstack([generator.T, np.ones(size)]), np.eye(size + 1)[-1])[0]
    return pytest.approx(law @ np.diag(np.linalg.inv(np.eye(size) - generator)), abs=1e-12)


def refusal(freshsim, *args, **options):
    return freshsim("inspect", *args, status=2, **options).stderr


def save_sheets(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)


def pivot(**options):
    return EDGES.pivot_table(values="rate", aggfunc="sum", **options)


WRITERS = {
    "plain.npy": lambda path: np.save(path, Q),
    "fortran.npy": lambda path: np.save(path, np.asfortranarray(Q)),
    "big-endian.npy": lambda path: np.save(path, Q.astype(">f4")),
    "whole.npy": lambda path: np.save(path, Q.astype(np.int16)),
    "arrays.npz": lambda path: np.savez_compressed(path, rates=Q, start=np.ones(3), states=NAMES),
    **{
        f"{layout}.npz": lambda path, layout=layout: scipy.sparse.save_npz(
            path, scipy.sparse.coo_array(Q).asformat(layout)
        )
        for layout in ("csr", "csc", "coo", "dia")
    },
    "dense.mat": lambda path: scipy.io.savemat(
        path, {"note": "a pump", "G": Q, "p": np.ones(3), "s": {"a": 1}}
    ),
    "whole.mat": lambda path: scipy.io.savemat(path, {"G": Q.astype(np.int32)}, do_compression=True),
    "sparse.mat": lambda path: scipy.io.savemat(path, {"G": scipy.sparse.csc_array(Q)}, do_compression=True),
    "frame.xlsx": FRAME.to_excel,
    "offset.xlsx": lambda path: FRAME.to_excel(path, startrow=3, startcol=2),
    "bare.xlsx": lambda path: FRAME.to_excel(path, header=False, index=False),
    "edges.xlsx": EDGES.to_excel,
    "pivot.xlsx": lambda path: pivot(index="from", columns="to", margins=True).to_excel(path),
    "notes.xlsx": lambda path: save_sheets(
        path,
        About=[["Year", 2024], ["Pumps", 3]],
        Rates=[["Made on", datetime.date(2024, 1, 2)], [], *Q.tolist()],
    ),
    "frame.csv.gz": FRAME.to_csv,
    "header.txt.gz": lambda path: np.savetxt(path, Q, header=" ".join(NAMES)),
    "pivot.csv": lambda path: pivot(index="from", columns="to", margins=True).to_csv(path),
    "turned.txt": lambda path: path.write_text(pivot(index="to", columns="from", fill_value=0).to_string()),
    "wrapped.txt": lambda path: path.write_text(FRAME.to_string(line_width=14)),
}


@pytest.mark.parametrize("name", WRITERS)
def test_a_file_from_another_program_gives_its_chain(freshsim, name):
    path = freshsim.folder / name
    WRITERS[name](path)
    assert mbf(freshsim, name) == true_mbf()
    with path.open("rb") as piped:
        assert mbf(freshsim, "-", stdin=piped) == true_mbf()


@pytest.mark.parametrize(
    "name", ["plain.npy", "csr.npz", "dense.mat", "sparse.mat", "frame.xlsx", "frame.csv.gz"]
)
def test_a_file_that_is_cut_short_is_refused(freshsim, name):
    path = freshsim.folder / name
    WRITERS[name](path)
    path.write_bytes(path.read_bytes()[:-9])
    assert "again" in refusal(freshsim, name)


@pytest.mark.parametrize("name", ["two.npz", "two.mat", "two.xlsx"])
def test_several_matrices_are_listed_and_one_can_be_named(freshsim, name):
    path = freshsim.folder / name
    if name.endswith("npz"):
        np.savez(path, slow=Q, fast=2 * Q)
    elif name.endswith("mat"):
        scipy.io.savemat(path, {"slow": Q, "fast": 2 * Q})
    else:
        save_sheets(path, slow=Q.tolist(), fast=(2 * Q).tolist())
    assert "'slow', 'fast'" in refusal(freshsim, name)
    assert mbf(freshsim, name, "--matrix", "fast") == true_mbf(2 * Q)
    assert "no matrix 'other'" in refusal(freshsim, name, "--matrix", "other")
    assert "--set a" in refusal(freshsim, name, "--matrix", "fast", "--set", "a=1")


def test_a_cell_that_holds_no_rate_is_refused(freshsim):
    save_sheets(freshsim.folder / "formula.xlsx", Rates=[["=-B1", 1], [2, -2]])
    assert "cell A1 has no stored value" in refusal(freshsim, "formula.xlsx")
    save_sheets(
        freshsim.folder / "date.xlsx", Rates=[[0, 1, 2], [3, 0, datetime.date(2024, 1, 2)], [1, 1, 0]]
    )
    assert "'the date 2024-01-02' is not a number" in refusal(freshsim, "date.xlsx")
    np.save(freshsim.folder / "complex.npy", Q + 1j)
    assert "not real numbers" in refusal(freshsim, "complex.npy")
    scipy.io.savemat(freshsim.folder / "complex.mat", {"Q": Q + 1j})
    assert "real numbers" in refusal(freshsim, "complex.mat")


def test_a_formula_counts_by_its_stored_value(freshsim):
    save_sheets(freshsim.folder / "written.xlsx", Rates=[[-7, "=2*3", 1], *Q[1:].tolist()])
    with (
        zipfile.ZipFile(freshsim.folder / "written.xlsx") as written,
        zipfile.ZipFile(freshsim.folder / "calculated.xlsx", "w") as calculated,
    ):
        for name in written.namelist():
            calculated.writestr(name, written.read(name).replace(b"</f><v", b"</f><v>6</v><v"))
    assert mbf(freshsim, "calculated.xlsx") == true_mbf()


def test_what_unpacks_past_the_limit_is_refused_in_little_memory(freshsim):
    def cap():
        resource.setrlimit(resource.RLIMIT_DATA, (200_000_000, 200_000_000))

    zeros = bytes(10_000_000)
    (freshsim.folder / "large.gz").write_bytes(gzip.compress(zeros) * 500)
    with zipfile.ZipFile(freshsim.folder / "large.npz", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("shape.npy", b"")
        with archive.open("format.npy", "w") as member:
            for _ in range(30):
                member.write(zeros)
    for name in ("large.gz", "large.npz"):
        assert "unpacks past the limit" in refusal(freshsim, name, preexec_fn=cap, timeout=20)


def test_a_large_sparse_matrix_stays_sparse(freshsim):
    size = 100_000
    ring = scipy.sparse.diags_array([np.full(size - 1, 2.0), [2.0]], offsets=[1, 1 - size]).tocsc()
    scipy.sparse.save_npz(freshsim.folder / "ring.npz", ring)
    scipy.io.savemat(freshsim.folder / "ring.mat", {"Q": ring})
    traces = [
        freshsim("trace", name, "-e", "me", "--rate", 1, "--events", 20, "--format", "csv").stdout
        for name in ("ring.npz", "ring.mat")
    ]
    assert traces[0] == traces[1]
    assert len(traces[0].splitlines()) > 10


def test_the_programs_own_output_reads_back(freshsim):
    def save(name, *args):
        (freshsim.folder / name).write_text(freshsim(*args).stdout)
        return name

    quick = ("--precision", "5e-3")
    for command in (("analyze",), ("validate", *quick)):
        claims = save("claims.csv", *command, "example:bdc4", "--rate", "0.3,1", "--format", "csv")
        rows = freshsim.json("validate", "example:bdc4", "--claims", claims, *quick)["results"]
        assert [row["claim"] for row in rows] == pytest.approx([row["exact"] for row in rows], abs=1e-15)
    policy = save("policy.json", "optimize", "example:bdc4", "-e", "map", "--budget", 0.3, "--format", "json")
    row = freshsim.json("analyze", "example:bdc4", "-e", "map", "--policy", policy)["results"][0]
    assert row["exact"] == pytest.approx(json.loads((freshsim.folder / policy).read_text())["mbf"])
    schedule = save("map.csv", "inspect", "example:bdc4", "--format", "csv")
    rows = freshsim.json("analyze", "example:bdc4", "-e", "map", "-e", f"table:file={schedule}", "--rate", 1)[
        "results"
    ]
    assert rows[0]["exact"] == pytest.approx(rows[1]["exact"])
