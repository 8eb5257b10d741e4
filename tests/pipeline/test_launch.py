import pytest

from bapla.pipeline.launch import parse_quietly
from bapla.pipeline.paths import workflow_folder


def test_a_mistyped_option_gets_one_line_with_the_likely_one(capsys):
    with pytest.raises(SystemExit) as stop:
        parse_quietly(["--dry-run", "--corse=2"])
    assert stop.value.code == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert "unrecognized arguments: --corse=2. Did you mean --cores?" in line


def test_the_profile_applies_without_a_notice(capsys):
    profile = workflow_folder() / "workflow/profiles/default"
    _, args = parse_quietly(["--workflow-profile", str(profile)])
    assert args.rerun_incomplete
    assert capsys.readouterr().err == ""
