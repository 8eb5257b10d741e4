from support.workflow import BAPLA, run


def test_a_mistyped_option_gets_one_line_with_the_likely_one(tmp_path):
    (line,) = run(tmp_path, *BAPLA, "demo", "--corse=2", fails=True).splitlines()
    assert "unrecognized arguments: --corse=2. Did you mean --cores?" in line
