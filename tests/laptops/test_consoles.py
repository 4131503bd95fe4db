"""Windows' consoles and shells, as far as Linux can imitate them."""

import os
import subprocess
import sys
from pathlib import Path

import click
import pytest

import workbench as fw
from tests.support import ROOT, run, run_json
from workbench.cli import main
from workbench.core import shell

NAMES = ["Łódź détritus", "ミジンコ"]
# As main() would in a console whose code page is 1252: click and rich see a terminal.
IN_A_CONSOLE = """
import io, sys
class Console(io.FileIO):
    def isatty(self): return True
sys.stdout = io.TextIOWrapper(io.BufferedWriter(Console(1, "w")), "cp1252")
sys.stderr = io.TextIOWrapper(io.BufferedWriter(Console(2, "w")), "cp1252", "backslashreplace")
"""
COMMANDS = """
from workbench.cli import main
for words in sys.argv[1:]:
    main(words.split("|"), standalone_mode=False)
"""


def in_cp1252(script, *commands):
    """Files there are cp1252 by default, so one that is opened without an encoding is a fault."""
    settings = os.environ | {"PYTHONIOENCODING": "cp1252", "PYTHONWARNDEFAULTENCODING": "1"}
    command = [sys.executable, "-c", script + COMMANDS, *commands]
    done = subprocess.run(command, env=settings, capture_output=True)
    assert done.returncode == 0, done.stderr
    unsaid = [line for line in done.stderr.splitlines() if b"EncodingWarning" in line]
    assert [line for line in unsaid if b"site-packages" not in line] == []
    return done.stdout


@pytest.fixture
def foreign(soil):
    fw.write(
        fw.rename_nodes(soil, dict(zip(["Detritus", "Prey1"], NAMES, strict=True))).web, "étang"
    )
    return ["import|étang|--name|étang", "flux|étang|--format|csv", "check|étang", "--help"]


def test_a_cp1252_console_shows_what_it_can_and_escapes_the_rest(foreign):
    helps = [f"{name}|--help" for name in main.list_commands(None)]
    shown = in_cp1252(IN_A_CONSOLE, *foreign, "uncertainty|étang|--draws|5|--no-correct", *helps)
    assert r"\u0141ód\u017a détritus" in shown.decode("cp1252")


def test_a_cp1252_pipe_gets_utf8_and_loses_no_letter(foreign):
    more = ["export|étang|out", "backup|b.zip", "report|étang", "query|MATCH (s) RETURN s.name"]
    text = in_cp1252("import sys", *foreign, *more).decode("utf-8")
    assert all(text.count(name) >= 2 for name in NAMES)
    assert set(NAMES) < set(fw.read("out").names)


def test_the_list_of_public_names_reads_the_same_in_any_code_page():
    """lazy_loader opens it without an encoding."""
    assert (ROOT / "workbench/__init__.pyi").read_bytes().isascii()


@pytest.fixture
def typed_on_windows(monkeypatch, capsys):
    """Runs words from sys.argv, which is where click expands them."""

    class Windows:
        name = "nt"

        def __getattr__(self, name):
            return getattr(os, name)

    def typed(*words):
        monkeypatch.setattr(click.core, "os", Windows())
        monkeypatch.setattr(sys, "argv", ["foodweb", *words])
        main.main(standalone_mode=False)
        return capsys.readouterr().out

    return typed


def test_patterns_and_parameters_reach_the_command_as_typed(soil, typed_on_windows, monkeypatch):
    with fw.open_store() as store:
        store.save_all(soil.with_values(name=name) for name in ("soil", "soil-b", "soil-c"))
    Path("soil").mkdir()
    monkeypatch.setenv("temp", r"C:\Temp")
    assert len(typed_on_windows("flux", "soil*", "--format", "csv").splitlines()) == 1 + 3
    asked = ["query", "RETURN $temp AS t", "--param", "temp=15", "--format", "csv"]
    assert typed_on_windows(*asked).split() == ["t", "15"]


def test_import_expands_the_wildcards_that_the_shell_did_not():
    (folder := Path("lakes [2024]")).mkdir()
    for name in ("a.csv", "b.csv", "c.txt"):
        (folder / name).write_text(f"consumer,resource\nPike,{name[0]} fish\n")
    run("import", "lakes [2024]/*.csv")
    assert [web["name"] for web in run_json("list")["webs"]] == ["a", "b"]
    assert "*.xlsx" in run("import", "*.xlsx", code=1).stderr


def test_suggested_commands_suit_the_shell(monkeypatch):
    assert "export FOODWEB_STORE=" in run("demo").stderr
    monkeypatch.setattr(shell, "is_windows", lambda: True)
    said = run("demo", "--store", "Ann's $webs.db").stderr
    assert "$env:FOODWEB_STORE = '" in said
    assert "Ann''s $webs.db'" in said
    assert "export" not in said


@pytest.mark.skipif(os.name == "nt", reason="asks the shell of macOS and Linux")
@pytest.mark.parametrize("word", ["soil", "Lac Léman", "it's", 'a "b"', "$HOME", "`x`", "a\\", "*"])
def test_a_quoted_word_stays_itself(word):
    done = subprocess.run(f"printf %s {shell.quoted(word)}", shell=True, capture_output=True)
    assert done.stdout.decode() == word


def test_an_analysis_within_a_command_keeps_a_windows_path(monkeypatch):
    monkeypatch.setattr(shell, "is_windows", lambda: True)
    words = shell.split_words(r'uncertainty --rules C:\data\new.csv --x "\\server\a b#1"')
    assert words == ["uncertainty", "--rules", r"C:\data\new.csv", "--x", r"\\server\a b#1"]


@pytest.mark.parametrize("is_closed", [True, False])
def test_an_invalid_argument_is_quiet_only_if_it_means_a_closed_pipe(is_closed):
    as_on_windows = """
import errno, sys, workbench.cli.sources
def fail(_):
    sys.stdin.read()
    raise OSError(errno.EINVAL, "Invalid argument")
workbench.cli.sources.find_web = fail
from workbench.cli import main
main(["flux", "example:soil"])
"""
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen([sys.executable, "-c", as_on_windows], **pipes) as job:
        if is_closed:
            job.stdout.close()
        job.stdin.close()
        said = job.stderr.read().strip()
    assert (job.returncode, said) == ((0, b"") if is_closed else (1, b"Error: Invalid argument"))
