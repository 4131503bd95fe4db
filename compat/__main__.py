"""Check the wheels of the dependencies, the ways to install, and the tests in other environments.

Words after -- go to pytest. The Pythons are not fetched: they must be on the PATH, or in uv's or
pyenv's care. 'uv python install 3.12' fetches one.
"""

import argparse
import sys
import tempfile
from pathlib import Path

from compat import checks

PARTS = ("wheels", "installs", "tests")
PYTHONS = ("3.11", "3.12", "3.13")


def main(words: list[str]) -> int:
    cut = words.index("--") if "--" in words else len(words)
    parser = argparse.ArgumentParser("python -m compat", description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; by default all")
    parser.add_argument("--python", action="append", help="a version; may repeat")
    parser.add_argument("--dependencies", action="append", choices=checks.RESOLUTIONS)
    parser.add_argument("--keep", type=Path, help="a folder that keeps the environments")
    asked = parser.parse_args(words[:cut])
    if unknown := set(asked.parts) - set(PARTS):
        parser.error(f"there is no part {', '.join(unknown)}")
    parts, pythons = asked.parts or PARTS, asked.python or PYTHONS

    outcomes = {}
    with tempfile.TemporaryDirectory() as temporary:
        if "wheels" in parts:
            for python in pythons:
                for system in checks.SYSTEMS:
                    outcomes[f"wheels, {system}, {python}"] = checks.tried(
                        checks.wheels, system, python
                    )
        if "installs" in parts:
            for way in ("wheel", "git URL"):
                folder = Path(temporary, way)
                outcomes[f"install from a {way}"] = checks.tried(checks.install, way, folder)
            folder = Path(temporary, "notebook")
            outcomes["install for a notebook"] = checks.tried(checks.notebook, folder)
        for python in pythons if "tests" in parts else ():
            for chosen in asked.dependencies or checks.RESOLUTIONS:
                folder = Path(asked.keep or temporary, f"{python}-{chosen}").resolve()
                outcomes[f"tests, {chosen}, {python}"] = checks.tried(
                    checks.tests, python, chosen, folder, words[cut + 1 :]
                )
    for name, (passed, said) in outcomes.items():
        print(f"{'ok    ' if passed else 'FAILED'} {name}: {said}")
    return 0 if all(passed for passed, _ in outcomes.values()) else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
