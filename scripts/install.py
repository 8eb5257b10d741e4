"""Run `pip install` with these arguments: the pinned versions, or else others that have wheels.

Wheels only, since building numba or h5py takes long and needs tools that few machines have.
"""

import platform
import subprocess
import sys

# These have no wheels, and build in seconds. The second needs a C compiler.
BUILT_HERE = ["connection_pool", *["immutables"] * (sys.version_info >= (3, 14))]
NO_WHEEL = ("No matching distribution", "ResolutionImpossible")
NO_NETWORK = ("Retrying (", "Could not fetch URL")


def pip_install(arguments: list[str]) -> str:
    """What went wrong, or nothing."""
    command = [sys.executable, "-m", "pip", "install", "--only-binary", ":all:"]
    command += ["--no-binary", ",".join(BUILT_HERE), *arguments]
    done = subprocess.run(command, capture_output=True, text=True, errors="replace")
    if not done.returncode:
        return ""
    output = done.stdout + done.stderr
    if any(sign in output for sign in NO_NETWORK):
        sys.exit("pip cannot reach its package index. Check the network or proxy, and try again.")
    if not any(sign in output for sign in NO_WHEEL):
        sys.exit(f"{done.stderr}\npip failed as above. Mend that, and try again.")
    errors = [line for line in done.stderr.splitlines() if line.startswith("ERROR")]
    return next((line for line in errors if NO_WHEEL[0] in line), errors[0])


def main() -> None:
    here = f"Python {platform.python_version()} on {platform.platform()}"
    print(f"Installing into {sys.prefix}, which takes a minute or two.", flush=True)
    if not pip_install(["--constraint", "constraints.txt", *sys.argv[1:]]):
        return
    print(f"The pinned versions have no wheels for {here}. Trying others.", flush=True)
    if fault := pip_install(sys.argv[1:]):
        sys.exit(
            f"{fault}\nA package that bapla needs has no wheel for {here}. Install Python 3.12, "
            f"delete {sys.prefix}, and give the same command with PYTHON=python3.12."
        )


if __name__ == "__main__":
    main()
