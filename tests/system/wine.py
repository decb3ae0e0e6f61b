"""Runs Python for Windows under Wine, with this checkout installed: `wine.py ARGUMENT ...`.

The first call builds the installation in .wine, or in the folder that PESP_WINE names. It needs
micromamba, and Debian's packages wine, wine64 and binutils-mingw-w64-x86-64. Later calls install
only the checkout again, so compiled kernels stay. No process of this Wine outlives a call.
"""

import hashlib
import os
import shutil
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[2]
HOME = Path(os.environ.get("PESP_WINE", CHECKOUT / ".wine")).absolute()
BASE, WHEELS = HOME / "python", HOME / "wheels"
VENV = HOME / "Jörg & Co (venv)"  # every job's command line then has these signs
PYTHON = VENV / "Scripts" / "python.exe"
VERSION = "3.11"
LINKER = "x86_64-w64-mingw32-ld"
PIP = [sys.executable, "-m", "pip", "--quiet", "--quiet"]
WINE_SETTINGS = {
    "WINEPREFIX": str(HOME / "prefix"),
    "WINEDEBUG": "-all",
    # Wine's C library lacks functions that numpy calls. Mono and Gecko would be downloaded.
    "WINEDLLOVERRIDES": "ucrtbase=native,builtin;mscoree=;mshtml=",
    "LC_ALL": "C.UTF-8",  # how Wine reads the names of files
}


def call(*words):
    subprocess.run(words, check=True)


def wine(*words, check=True):
    """Through pipes, since Python under Wine cannot use every kind of standard stream."""
    inherited = {key: x for key, x in os.environ.items() if not key.startswith("PYTHON")}
    streams = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    process = subprocess.Popen(["wine", *words], env=inherited | WINE_SETTINGS, **streams)
    process.stdin.close()
    copier = subprocess.Popen(["cat"], stdin=process.stdout)
    try:
        status = process.wait()
    finally:
        subprocess.run(["wineserver", "--kill"], env=inherited | WINE_SETTINGS)
        copier.wait()
    if check and status:
        sys.exit(f"wine {' '.join(map(str, words))} ended with status {status}")
    return status


def on_drive(path):
    return "Z:" + str(path).replace("/", "\\")


def make_python():
    source = ["--channel=conda-forge", "--platform=win-64", f"python={VERSION}"]
    call("micromamba", "create", "--yes", "--quiet", "--prefix", BASE, *source)
    # Extensions in Rust import ProcessPrng, which Wine 8 has only under an older name.
    with tempfile.NamedTemporaryFile("w", suffix=".def") as exports:
        print("EXPORTS ProcessPrng=advapi32.SystemFunction036", file=exports, flush=True)
        call(LINKER, "--dll", "--entry=0", exports.name, "-o", BASE / "bcryptprimitives.dll")


def make_environment():
    """A virtual one, as users have: its python.exe only starts the real one as a child."""
    wine("winecfg", "-v", "win10")
    wine(BASE / "python.exe", "-m", "venv", on_drive(VENV))


def install_dependencies():
    call(*PIP, "wheel", "--no-deps", "--wheel-dir", WHEELS, "connection_pool")  # source only
    target = [f"--target={VENV / 'Lib' / 'site-packages'}", "--upgrade", "--no-compile"]
    target += ["--platform=win_amd64", f"--python-version={VERSION}", "--only-binary=:all:"]
    versions = [f"--constraint={CHECKOUT / 'constraints.txt'}", f"--find-links={WHEELS}"]
    # This pip runs on Linux, and so would leave out colorama, which others need on Windows.
    call(*PIP, "install", *target, *versions, build_wheel(), "colorama", "pytest", "pytest-timeout")


def build_wheel():
    call(*PIP, "wheel", "--no-deps", "--no-build-isolation", "--wheel-dir", WHEELS, CHECKOUT)
    return max(WHEELS.glob("pesplib-*.whl"), key=os.path.getmtime)


def once(step, inputs=""):
    """A step is repeated if it did not finish, or its inputs have changed."""
    mark = HOME / f"{step.__name__}.done"
    if not mark.exists() or mark.read_text() != inputs:
        step()
        mark.write_text(inputs)


def main():
    needed = ("wine", "wineserver", "micromamba", LINKER)
    if missing := [name for name in needed if not shutil.which(name)]:
        sys.exit(f"not installed: {', '.join(missing)}\n\n{__doc__}")
    signal.signal(signal.SIGTERM, lambda *_: sys.exit("stopped"))
    os.chdir(CHECKOUT)
    HOME.mkdir(parents=True, exist_ok=True)
    once(make_python)
    once(make_environment)
    once(install_dependencies, Path("constraints.txt").read_text())
    wheel = build_wheel()

    def install_checkout():
        options = ["--quiet", "--no-index", "--no-deps", "--force-reinstall", "--no-compile"]
        wine(PYTHON, "-m", "pip", "install", *options, on_drive(wheel))

    once(install_checkout, hashlib.sha256(wheel.read_bytes()).hexdigest())
    sys.exit(wine(PYTHON, *sys.argv[1:], check=False))


if __name__ == "__main__":
    main()
