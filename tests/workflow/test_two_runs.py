"""Two runs never write the same files, and a dead one never blocks the next."""

import os
import signal
import subprocess
import time
from contextlib import suppress

import numpy as np
from support.archive import PAPER_ASSET, StandInArchive
from support.workflow import BAPLA, CHECKOUT, change_times, run


def test_a_live_run_is_left_alone_and_a_killed_ones_download_is_resumed(tmp_path):
    original = tmp_path / "original"
    original.write_bytes(np.random.default_rng(0).bytes(1_000_000))
    with StandInArchive({PAPER_ASSET: original}, ["stall"]) as archive:
        command = [*BAPLA, "run", CHECKOUT / "config/config.yaml", "--until", "download"]
        command += ["--config", f"dandi_api={archive.url}"]
        first = subprocess.Popen(
            command, cwd=tmp_path, stderr=subprocess.DEVNULL, start_new_session=True
        )
        try:
            while not any(path.stat().st_size for path in tmp_path.glob("data/**/*.partial")):
                assert first.poll() is None
                time.sleep(0.05)
            for more in ([], ["--no-hooks"]):
                assert "Another run, started on" in run(tmp_path, *command, *more, fails=True)
            assert archive.offsets == [0]

            first.kill()  # Snakemake alone, and not its job
            assert archive.hung_up.wait(60), "the job outlived its run"
        finally:
            with suppress(ProcessLookupError):
                os.killpg(first.pid, signal.SIGKILL)
            first.wait()
        run(tmp_path, *command)
        assert len(archive.offsets) == 2 and archive.offsets[1] > 0
        (copy,) = change_times(tmp_path / "data")
        assert copy.read_bytes() == original.read_bytes()

        lock = tmp_path / ".snakemake/locks/bapla-run"
        assert lock.read_text() == ""
        lock.write_text("login-2")
        run(tmp_path, *command, "--unlock")
        assert not lock.exists()


def test_ctrl_c_ends_a_run_with_one_line(tmp_path):
    (original := tmp_path / "original").write_bytes(bytes(1_000_000))
    with StandInArchive({PAPER_ASSET: original}, ["stall"]) as archive:
        command = [*BAPLA, "run", CHECKOUT / "config/config.yaml", "--until", "download"]
        process = subprocess.Popen(
            [*command, "--config", f"dandi_api={archive.url}"],
            cwd=tmp_path,
            stderr=subprocess.PIPE,
            text=True,
            start_new_session=True,
            # Tests that run in the background inherit a SIGINT that is ignored.
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )
        while not archive.offsets:
            assert process.poll() is None
            time.sleep(0.05)
        os.killpg(process.pid, signal.SIGINT)
        output = process.communicate(timeout=120)[1]
    assert process.returncode
    assert output.splitlines()[-1].startswith("Interrupted.")
    assert "Error" not in output
