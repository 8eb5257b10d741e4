import pytest
from click.testing import CliRunner

from bapla.cli import main
from bapla.config.loading import load_config
from bapla.simulation.session import SessionPlan, simulate_session
from bapla.simulation.session_nwb import write_session


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    path = tmp_path_factory.mktemp("cli") / "ma séance.nwb"
    write_session(simulate_session(SessionPlan(n_units=8, n_wired=4, n_edges=2, n_trials=30)), path)
    return path


@pytest.fixture
def bapla(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda *words: CliRunner().invoke(main, list(map(str, words)), catch_exceptions=False)


def test_inspect_shows_events_and_regions(bapla, file):
    output = bapla("inspect", file).output
    for words in ("visual_stimulus_time", "wheel_moves", "POL"):
        assert words in output


def test_init_writes_a_config_and_never_overwrites_one(bapla, file, tmp_path):
    assert "bapla run 'ma séance.yaml'" in bapla("init", file).output
    config = tmp_path / "ma séance.yaml"
    assert load_config(config).units.region.electrode_row == "peak_channel"
    config.write_text("edited")
    assert bapla("init", file).exit_code == 1
    assert config.read_text() == "edited"


@pytest.mark.parametrize("command", ["inspect", "init"])
def test_a_truncated_file_gets_one_line(bapla, file, tmp_path, command):
    (tmp_path / "cut.nwb").write_bytes(file.read_bytes()[:50_000])
    result = bapla(command, "cut.nwb")
    assert result.exit_code == 1
    (line,) = result.output.splitlines()
    assert "truncated" in line
    assert not (tmp_path / "cut.yaml").exists()


@pytest.mark.parametrize(
    ("options", "cores"), [([], ["all"]), (["--cores", "3"], ["3"]), (["--profile", "mine"], [])]
)
def test_all_cores_are_used_unless_an_option_decides(bapla, monkeypatch, options, cores):
    commands = []
    monkeypatch.setattr("os.execv", lambda _, command: commands.append(command))
    bapla("demo", *options)
    (command,) = commands
    assert [command[i + 1] for i, word in enumerate(command) if word == "--cores"] == cores


@pytest.mark.parametrize(
    ("options", "quiet"), [([], True), (["--verbose"], False), (["--logger", "mine"], False)]
)
def test_the_progress_bar_gives_way_to_other_output(bapla, monkeypatch, options, quiet):
    commands = []
    monkeypatch.setattr("os.execv", lambda _, command: commands.append(command))
    bapla("demo", *options)
    assert ("--logger bapla" in " ".join(commands[0])) == quiet
    assert "--verbose" not in commands[0]
