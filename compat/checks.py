"""Each check returns what it found, or raises `CheckError`."""

import os
import shutil
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
RESOLUTIONS = {"lowest": "lowest-direct", "newest": "highest"}
# uv's name for each, and the oldest macOS that is promised.
SYSTEMS = {
    "Windows": ("x86_64-pc-windows-msvc", ""),
    "Intel Mac": ("x86_64-apple-darwin", "10.15"),
    "Apple silicon Mac": ("aarch64-apple-darwin", "12.0"),
}
# Such older versions as Google Colab comes with.
_HOSTED = ("numpy==2.0.2", "scipy==1.16.3", "numba==0.61.2", "pandas==2.2.2", "psutil==5.9.5")
_NAMED = ("numba", "numpy", "scipy", "pandas", "matplotlib", "kglite")


class CheckError(Exception):
    pass


def tried(check: Callable[..., str], *arguments: Any) -> tuple[bool, str]:
    try:
        return True, check(*arguments)
    except CheckError as error:
        return False, str(error)


def wheels(system: str, python: str) -> str:
    """There are wheels of everything for the oldest system, and pip picks them on a recent one."""
    platform, oldest = SYSTEMS[system]

    def resolved(*options: str, macos: str) -> dict[str, str]:
        target = ["--python-platform", platform, "--python-version", python, *options]
        asked = ["pyproject.toml", "--extra", "cluster", "--no-header", "--no-annotate"]
        settings = {"MACOSX_DEPLOYMENT_TARGET": macos} if oldest else {}
        return _versions(_uv("pip", "compile", *asked, *target, **settings))

    old, recent = (resolved("--only-binary", ":all:", macos=m) for m in (oldest, "14.0"))
    if built := resolved(macos="14.0").items() - recent.items():
        raise CheckError(f"pip would pick versions that have no wheel: {sorted(built)}")
    return f"{len(old)} packages{oldest and f', from macOS {oldest}'}; {_named(old)}"


def install(way: str, folder: Path) -> str:
    """The wheel or the last commit, with pip as users do; it is then run away from the checkout."""
    _run(sys.executable, "-m", "venv", folder / "venv")
    _pip(folder, _wheel(folder) if way == "wheel" else f"git+{ROOT.as_uri()}")
    foodweb, cache = _program(folder / "venv", "foodweb"), str(folder / "cache")
    for words in (["demo"], ["--store", "foodweb-demo.db", "quantify", "soil"]):
        _run(foodweb, *words, folder=folder, FOODWEB_CACHE=cache)
    return "demo and quantify ran"


def notebook(folder: Path) -> str:
    """Beside the libraries of a hosted notebook, which must stay; then in a real Jupyter kernel."""
    _run(sys.executable, "-m", "venv", folder / "venv")
    before = _pip(folder, *_HOSTED, "ipykernel", "nbclient")
    if changed := before.items() - _pip(folder, _wheel(folder)).items():
        raise CheckError(f"pip replaced {sorted(changed)}")
    python, cache = _program(folder / "venv", "python"), str(folder / "cache")
    _run(python, ROOT / "compat" / "notebook.py", folder=folder, FOODWEB_CACHE=cache)
    return f"its cells ran, and pip kept {', '.join(_HOSTED)}"


def tests(python: str, dependencies: str, folder: Path, words: list[str]) -> str:
    """As ``make test`` runs them, with the checkout's source."""
    _uv("venv", "--allow-existing", "--python", _interpreter(python), folder)
    own = ["--python", _program(folder, "python")]
    resolution = ["--upgrade", "--resolution", RESOLUTIONS[dependencies]]
    needs = ["-r", "pyproject.toml", "--extra", "cluster", "--extra", "test"]
    _uv("pip", "install", *own, *resolution, "--only-binary", ":all:", *needs)
    _uv("pip", "install", *own, "--no-deps", "--editable", ".")
    versions = _named(_versions(_uv("pip", "freeze", *own)))
    print(f"\nPython {python} with the {dependencies} dependencies: {versions}", flush=True)
    # Releases of numba would take turns to overwrite the cache in the checkout.
    settings = _environment(NUMBA_CACHE_DIR=str(folder / "kernels"))
    settings.pop("PYTHONDONTWRITEBYTECODE", None)
    options = ["-q", "-p", "no:cacheprovider", "-n", "2", "--dist", "loadgroup", *words]
    command = [_program(folder, "python"), "-m", "pytest", *options]
    if subprocess.run(command, cwd=ROOT, env=settings).returncode:
        raise CheckError(versions)
    return versions


def _wheel(folder: Path) -> Path:
    _run(sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder)
    return next(folder.glob("*.whl"))


def _pip(folder: Path, *wanted: Any) -> dict[str, str]:
    """Install into the folder's environment, and give all that it then holds."""
    pip = _program(folder / "venv", "python"), "-m", "pip"
    _run(*pip, "install", "--no-compile", "--prefer-binary", *wanted)
    return _versions(_run(*pip, "freeze"))


def _interpreter(version: str) -> str:
    if pyenv := shutil.which("pyenv"):
        found = subprocess.run([pyenv, "prefix", version], capture_output=True, text=True)
        if not found.returncode:
            return found.stdout.strip()
    return version


def _versions(listing: str) -> dict[str, str]:
    return dict(line.split("==") for line in listing.splitlines() if "==" in line)


def _named(versions: dict[str, str]) -> str:
    return ", ".join(f"{name} {versions[name]}" for name in _NAMED)


def _program(environment: Path, name: str) -> Path:
    return environment / ("Scripts" if os.name == "nt" else "bin") / name


def _uv(*words: Any, **settings: str) -> str:
    return _run(sys.executable, "-m", "uv", "--no-python-downloads", *words, **settings)


def _environment(**settings: str) -> dict[str, str]:
    left_out = ("PYTHONPATH", "FOODWEB_STORE")
    return {k: v for k, v in os.environ.items() if k not in left_out} | settings


def _run(*command: Any, folder: Path = ROOT, **settings: str) -> str:
    done = subprocess.run(
        list(map(str, command)),
        cwd=folder,
        env=_environment(**settings),
        capture_output=True,
        text=True,
    )
    if done.returncode:
        raise CheckError((done.stderr or done.stdout).strip()[-1500:])
    return done.stdout
