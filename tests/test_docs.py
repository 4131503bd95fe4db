"""The manual is true: its commands run, and print what it shows."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from docs.reference import PAGES
from tests.support import ROOT

MANUAL = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(console|python)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
# A command goes on after a backslash, and to the end of a here-document or a quotation.
COMMAND = re.compile(
    r"""^\$ ((?:<<'?(\w+)'?\n(?s:.*?)^\2$|\\\n|"[^"]*"|'[^']*'|.)+)\n""", re.MULTILINE
)


def steps(page):
    """Each command with the lines shown after it; the page's Python comes last, as one script."""
    blocks = BLOCK.findall(page.read_text("utf-8"))
    for text in (text for language, text in blocks if language == "console"):
        pieces = COMMAND.split(text)
        for command, shown in zip(pieces[1::3], pieces[3::3], strict=True):
            yield ["bash", "-o", "pipefail", "-c", command], shown.splitlines()
    if script := "\n".join(text for language, text in blocks if language == "python"):
        yield [sys.executable, "-c", script], []


def same_word(shown, printed):
    try:
        # Six digits are shown; the last ones, and rounding noise, depend on the machine.
        return float(printed) == pytest.approx(float(shown), rel=1e-4, abs=1e-9, nan_ok=True)
    except ValueError:
        return shown == printed


def is_printed(line, output):
    start, dots, _ = line.partition("...")
    shown = " ".join((start.strip("- ") if dots or not line.strip("- ") else line).split())
    if shown in " ".join(output.split()):
        return True
    words = shown.replace(",", " ").split()
    return any(
        (len(found) >= len(words) if dots else len(found) == len(words))
        and all(map(same_word, words, found))
        for found in map(str.split, output.replace(",", " ").splitlines())
    )


def test_numbers_are_compared_to_the_digits_that_every_processor_gives():
    assert is_printed("0.2,4,43225.7876...", "0.2,4,43225.78759999,7")
    assert not is_printed("0.2,4,43225.7876...", "0.2,4,43255.7876")


def follow(page):
    if os.name == "nt":
        pytest.skip("the manual's commands are written for macOS and Linux")
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    settings = os.environ | {"PATH": path, "COLUMNS": "80", "MPLBACKEND": "agg"}
    for command, shown in steps(page):
        done = subprocess.run(command, env=settings, capture_output=True, text=True)
        output = done.stdout + done.stderr
        failure_is_shown = any(line.startswith("Error:") for line in shown)
        assert bool(done.returncode) == failure_is_shown, f"{command[-1]}\n{output}"
        missing = [line for line in shown if not is_printed(line, output)]
        assert not missing, f"{command[-1]}\n{output}"


@pytest.mark.parametrize("page", [p for p in MANUAL if list(steps(p))], ids=lambda p: p.name)
def test_the_commands_of_a_page_run(page):
    follow(page)


def test_the_tutorial_runs_on_neo4j(neo4j_location):
    follow(ROOT / "docs/tutorial.md")


@pytest.mark.parametrize("name", PAGES)
def test_the_reference_is_current(name):
    assert (ROOT / "docs" / name).read_text("utf-8") == PAGES[name](), "run make reference"


@pytest.mark.parametrize("page", MANUAL, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    text = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text("utf-8"), flags=re.DOTALL)
    for target in re.findall(r"\]\((?!https?:)([^)]+)\)", text):
        file, _, heading = target.partition("#")
        linked = page.parent / file if file else page
        assert linked.exists(), target
        if heading:
            titles = re.findall(r"^#+ (.*)", linked.read_text("utf-8"), re.MULTILINE)
            anchors = [re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles]
            assert heading in anchors, target


def test_the_readme_lists_every_page():
    readme = MANUAL[0].read_text("utf-8")
    assert [page.name for page in MANUAL[1:] if f"(docs/{page.name})" not in readme] == []
