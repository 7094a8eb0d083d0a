"""Sets up .venv with nothing but Python, then runs the tests or a navledger command in it.

python3 scripts/run.py demo
python3 scripts/run.py test [pytest's arguments]
python3 scripts/run.py install    # only sets it up, with the tools for tests and lint
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
VENV = ROOT / ".venv"
BIN = VENV / ("Scripts" if os.name == "nt" else "bin")


def install(*extras: str) -> None:
    """Installs the project with these extras, unless that was done since pyproject.toml last changed."""
    stamps = [VENV / "installed", *(VENV / f"installed[{extra}]" for extra in extras)]
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes()).hexdigest()
    if all(stamp.exists() and stamp.read_text() == wanted for stamp in stamps):
        return
    print("Installing into .venv, which takes a minute the first time.", file=sys.stderr)
    if not any(BIN.glob("pip*")):
        venv.create(VENV, with_pip=True)
    pip = [str(BIN / "python"), "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    if not os.environ.get("PYTHONDONTWRITEBYTECODE"):
        pip.append("--no-compile")  # Python compiles the few modules that it uses, in less time than pip does them all.
    if subprocess.call([*pip, "--editable", f".[{','.join(extras)}]" if extras else "."], cwd=ROOT):
        sys.exit("The installation failed: see pip's message above.")
    for stamp in stamps:
        stamp.write_text(wanted)


def test(arguments: list[str]) -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    # A spare worker uses the time in which the others wait. An idle one takes over what a busy one has not begun.
    pytest = [str(BIN / "python"), "-m", "pytest", "-n", str(cores + 1), "--dist", "worksteal"]
    # The tests start hundreds of processes, and without bytecode each would compile navledger again.
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
    return subprocess.call([*pytest, *arguments], cwd=ROOT, env=environment)


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036 (this file is run before anything checks the version)
        sys.exit("navledger needs Python 3.11 or later.")
    if arguments == ["install"]:
        install("test", "lint")
        return 0
    if arguments[:1] == ["test"]:
        install("test")
        return test(arguments[1:])
    install()
    return subprocess.call([str(BIN / "navledger"), *arguments])


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
