"""`structure` and `check` on every web of the reference files."""

import csv
import json
from collections import Counter

import pytest

import workbench as fw
from tests.structure.webs import reversed_web
from tests.support import shared

ROWS_ARE_CONSUMERS = ("Massana", "Russianforests")
# These formats keep one web in a folder of files.
IN_FOLDERS = ("cheddar-folder", "mangal")


@pytest.fixture(scope="module")
def webs():
    files = shared("files")
    with (files / "manifest.csv").open(encoding="utf-8") as manifest:
        listed = [row for row in csv.DictReader(manifest) if row["webs"]]
    counts = Counter()
    for row in listed:
        path = files / row["path"]
        counts[path.parent if row["format"] in IN_FOLDERS else path] += int(row["webs"])
    found = []
    for path, count in counts.items():
        rows = "consumers" if path.name.startswith(ROWS_ARE_CONSUMERS) else "resources"
        read = fw.read_report(path, rows=rows).webs
        assert len(read) >= count, path
        found += read
    return found


def test_every_web_is_measured(webs):
    for web in webs:
        result = json.loads(fw.structure_metrics(web).to_json())
        assert result["summary"]["links"] == web.is_feeding.sum(), web.name
        for node in result["nodes"]:
            level = node["trophic_level"]
            assert node["reason"] if level is None else 1 - 1e-9 <= level < 20, (web.name, node)


def test_every_web_is_checked_and_none_is_taken_for_reversed(webs):
    for web in webs:
        assert "direction" not in fw.check(web).columns["findings"]["check"], web.name


def test_nine_in_ten_are_noticed_when_reversed(webs):
    checks = (fw.check(reversed_web(web)).columns["findings"]["check"] for web in webs)
    assert sum("direction" in found for found in checks) >= 0.9 * len(webs)
