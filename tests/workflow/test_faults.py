"""A fault reaches the terminal as one message. `run` itself refuses any traceback."""

from support.archive import closed_port_url
from support.workflow import BAPLA, SNAKEMAKE, run

from bapla.simulation.session import SessionPlan, simulate_session
from bapla.simulation.session_nwb import write_session


def the_message(output):
    assert output.count("Error") == 1, output
    return output.partition("Error: ")[2]


def test_with_no_network_the_default_config_points_to_the_demo_and_to_local_files(tmp_path):
    command = [*SNAKEMAKE, "--cores", "8", "--config", f"dandi_api={closed_port_url()}"]
    message = the_message(run(tmp_path, *command, fails=True))
    for words in ("Connection refused", "bapla demo", "file:"):
        assert words in message
    assert not list(tmp_path.rglob("*.nwb"))


def test_a_misspelt_key_stops_the_run_before_anything_is_written(tmp_path):
    (tmp_path / "c.yaml").write_text("sessions: {s: a.nwb}\nevents: {e: go_cue}\nalpah: 0.1\n")
    message = the_message(run(tmp_path, *BAPLA, "run", "c.yaml", fails=True))
    assert "line 3" in message
    assert "Did you mean 'alpha'?" in message
    assert [path.name for path in tmp_path.iterdir()] == ["c.yaml"]


def fault_of_a_poor_session(folder, more_config=""):
    plan = SessionPlan(n_units=4, n_wired=1, n_edges=0, n_trials=8, probes=(("CA1",),))
    write_session(simulate_session(plan), folder / "a.nwb")
    (folder / "c.yaml").write_text(
        "sessions: {s: a.nwb}\nevents: {e: go_cue}\nconnections: false\n" + more_config
    )
    return the_message(run(folder, *BAPLA, "run", "c.yaml", "--cores", "2", fails=True))


def test_a_misspelt_covariate_stops_the_run_at_its_first_job(tmp_path):
    message = fault_of_a_poor_session(tmp_path, "models: {m: {covariates: [feedback_typ]}}")
    assert "models.m.covariates" in message
    assert "Did you mean 'feedback_type'?" in message
    assert [path.name for path in tmp_path.glob("results/s/logs/*")] == ["read.log"]


def test_a_lone_session_with_too_few_units_fails_once_with_its_funnel(tmp_path):
    message = fault_of_a_poor_session(tmp_path)
    assert "units.min_spikes_per_trial" in message
    assert "4 in the units table" in message
    assert not (tmp_path / "results/s/tables/summary.csv").exists()
