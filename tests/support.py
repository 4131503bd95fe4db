"""Where the tests' data and tools are, and how to run the command."""

import json
import os
from pathlib import Path

import psutil
import pytest
from click.testing import CliRunner

from workbench.cli import main

ROOT = Path(__file__).resolve().parent.parent
SHARED = ROOT.parent / "shared"


def need(available, reason):
    """Skip for want of a tool or data; in CI that is a failure."""
    if not available:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(reason)


def shared(relative):
    """A path in the reference data beside the checkout."""
    need((SHARED / relative).exists(), f"needs the reference data at ../shared/{relative}")
    return SHARED / relative


def run(*args, code=0, **kwargs):
    """Run foodweb in this process and check its exit code."""
    result = CliRunner().invoke(main, [str(arg) for arg in args], **kwargs)
    assert result.exit_code == code, result.output
    assert "Unexpected" not in result.stderr, result.stderr
    return result


def run_json(*args, code=0):
    return json.loads(run(*args, "--format", "json", code=code).stdout)


def listened_on(pid):
    """The addresses where a process waits for connections."""
    process = psutil.Process(pid)
    connections = (
        process.net_connections() if psutil.version_info >= (6,) else process.connections()
    )
    return [one.laddr for one in connections if one.status == psutil.CONN_LISTEN]
