"""No output destroys anything."""

import resource

import pytest

PLOT = ["analyze", "example:bdc4", "--rate", "0.1:2:20", "--plot"]
STRESS = ["stress", "--chains", 3, "-e", "me", "--precision", 0.01, "--out"]
RUN = ["campaign", "study.toml", "--out"]


def write_study(freshsim, *chains):
    (freshsim.folder / "study.toml").write_text(
        f'chains = {list(chains)}\nestimators = "me"\nrates = [1, 2]\nevents = 1e4\nalpha = 1e-6'
    )


def snapshot(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_an_input_is_never_an_output(freshsim):
    (freshsim.folder / "results.csv").write_text("estimator,rate,mbf\nme,0.3,0.5349\n")
    (freshsim.folder / "study.toml").write_text('chains = ["example:bdc4"]\nclaims = "results.csv"')
    (freshsim.folder / "q.svg.dat").write_text("-1,1\n2,-2\n")
    (freshsim.folder / "link.csv").symlink_to("q.svg.dat")
    before = snapshot(freshsim.folder)
    assert "is an input" in freshsim(*RUN, ".", status=2).stderr
    for command in (["analyze", "--rate", 1], ["inspect"], ["trace", "--rate", 1]):
        assert "is an input" in freshsim(*command, "link.csv", "--plot", "q.svg", status=2).stderr
    write_study(freshsim, "example:bdc4")
    assert "did not write it" in freshsim(*RUN, ".", status=2).stderr
    assert snapshot(freshsim.folder).keys() == before.keys()


def test_one_command_leaves_anothers_folder_alone(freshsim):
    write_study(freshsim, "example:bdc4")
    freshsim(*RUN, "a")
    freshsim(*STRESS, "b")
    before = snapshot(freshsim.folder)
    figure = next(freshsim.folder.glob("a/figures/*.svg"))
    assert "is a figure of" in freshsim(*PLOT, figure, status=2).stderr
    assert "results of `campaign`" in freshsim(*STRESS, "a", status=2).stderr
    assert "results of `stress`" in freshsim(*RUN, "b", status=2).stderr
    assert snapshot(freshsim.folder) == before


def test_edits_survive_a_rerun_and_are_never_run(freshsim):
    freshsim(*PLOT, "f.svg")
    assert not freshsim(*PLOT, "f.svg").stderr
    script = freshsim.folder / "f.svg.gp"
    script.write_text('system "touch ran"\n')
    (freshsim.folder / "f.svg").write_text("restyled")
    assert "left alone" in freshsim(*PLOT, "f.svg").stderr
    assert script.read_text() == 'system "touch ran"\n'
    assert (freshsim.folder / "f.edited.svg").read_text() == "restyled"
    assert "</svg>" in (freshsim.folder / "f.svg").read_text()
    assert not list(freshsim.folder.rglob("ran"))


@pytest.mark.parametrize("ending", ["svg", "pdf", "png"])
def test_a_plot_is_written_whole_or_not_at_all(freshsim, ending):
    done = freshsim(
        *PLOT,
        f"f.{ending}",
        status=4,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (8192, 8192)),
    )
    assert "could not write" in done.stderr
    assert "0.1" in done.stdout
    assert not (freshsim.folder / f"f.{ending}").exists()
    assert not list(freshsim.folder.glob(".freshsim-draft*"))


def test_figures_keep_their_names_and_only_our_own_outdated_ones_go(freshsim):
    figures = freshsim.folder / "out/figures"
    write_study(freshsim, "example:star5", "example:ring4", "example:bdc4")
    freshsim(*RUN, "out")
    kept = set(figures.glob("*bdc4*"))
    edited = next(figures.glob("*ring4*values.gp"))
    edited.write_text("# mine\n")
    (figures / "mine.svg").write_text("mine")
    write_study(freshsim, "example:bdc4")
    freshsim(*RUN, "out")
    assert set(figures.iterdir()) == kept | {edited, edited.with_suffix(".dat"), figures / "mine.svg"}
