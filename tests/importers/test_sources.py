"""Folders and archives of webs."""

import gzip
import io
import shutil
import tarfile
import zipfile
from pathlib import Path

import pytest

import workbench as fw
from importers import limits
from tests.importers.samples import CHAIN, LINKS, SCOR, sample
from tests.importers.webs import pairs, saved


@pytest.fixture
def collection():
    saved("webs/lake.csv", LINKS), saved("webs/flows/spring.dat", SCOR)
    saved("webs/pond/links.csv", LINKS), saved("webs/README.md", "# Our webs")
    saved("webs/sites.csv", "site,depth\nlake,12\npond,1\n"), saved("webs/.DS_Store", b"\0\1")
    return Path("webs")


def zipped(name, members):
    with zipfile.ZipFile(name, "w", zipfile.ZIP_DEFLATED) as archive:
        for member, content in members.items():
            archive.writestr(member, content)
    return Path(name)


def tarred(name, member, **attributes):
    with tarfile.open(name, "w:gz") as archive:
        for info in (tarfile.TarInfo(member), tarfile.TarInfo("lake.csv")):
            info.size = len(LINKS)
            for key, value in attributes.items() if info.name == member else ():
                setattr(info, key, value)
            archive.addfile(info, io.BytesIO(LINKS.encode()))
    return Path(name)


@pytest.mark.parametrize("kind", [None, "zip", "tar", "gztar", "bztar", "xztar"])
def test_a_collection(collection, kind):
    path = Path(shutil.make_archive("all", kind, ".", collection)).name if kind else collection
    report = fw.read_report(path)
    assert [web.name for web in report.webs] == ["spring", "lake", "pond"]
    assert report.webs[1].meta["source_file"] == f"{path}/{'webs/' * bool(kind)}lake.csv"
    skipped = report.changes.query("action == 'skipped'")["place"]
    assert {Path(place).name for place in skipped} == {".DS_Store", "README.md", "sites.csv"}
    assert all(place.startswith(str(path)) for place in skipped)


def test_a_compressed_file():
    web = fw.read(saved("lake.csv.gz", gzip.compress(LINKS.encode())))
    assert (web.name, pairs(web)) == ("lake", CHAIN)


@pytest.mark.parametrize("format", ["native", "cheddar", "rpath", "multnutfw"])
def test_the_files_of_one_web_are_one_web(format):
    files, _ = sample(format)
    assert len(fw.read_report(files).webs) == 1
    assert fw.read_report(files[1]).webs == fw.read_report(files[0]).webs


def test_one_bad_file_fails_all_unless_asked_to_keep_going(collection):
    saved("webs/bad.csv", "consumer,resource,flow\nA,B,-1\n")
    with pytest.raises(fw.InvalidWebError, match="bad.csv, row 2"):
        fw.read_all(collection)
    report = fw.read_report(collection, keep_going=True)
    assert (len(report.webs), len(report.errors)) == (3, 1)


def test_namesakes_are_told_apart_and_copies_count_once():
    for folder, text in (("a", LINKS), ("b", LINKS + "Pike,Perch\n"), ("c", LINKS)):
        saved(f"webs/{folder}/lake.csv", text)
    assert [web.name for web in fw.read_report("webs").webs] == ["lake (a)", "lake (b)"]


@pytest.mark.parametrize(
    "member", ["../escaped.csv", "a/../../escaped.csv", "..\\escaped.csv", None]
)
@pytest.mark.parametrize("kind", ["zip", "tar"])
def test_an_archive_cannot_write_outside_its_folder(member, kind, tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    member = member or str(tmp_path / "escaped.csv")
    path = zipped("a.zip", {member: LINKS}) if kind == "zip" else tarred("a.tgz", member)
    with pytest.raises(fw.ReadError, match="outside its folder"):
        fw.read(path)
    assert list(tmp_path.iterdir()) == [tmp_path / path]


def test_a_link_in_an_archive_is_not_followed():
    other = saved("other.csv", "consumer,resource\nFox,Hare\n").resolve()
    path = tarred("a.tgz", "link.csv", type=tarfile.SYMTYPE, linkname=str(other), size=0)
    report = fw.read_report(path)
    assert [web.name for web in report.webs] == ["lake"]
    assert "link.csv is skipped: it is a link" in report.notices[0]


@pytest.mark.parametrize("limit", ["MAX_UNPACKED_BYTES", "MAX_ARCHIVE_MEMBERS"])
def test_an_archive_is_held_to_the_limits(limit, monkeypatch):
    monkeypatch.setattr(limits, limit, 1)
    with pytest.raises(fw.LimitError, match="a.zip"):
        fw.read(zipped("a.zip", {"a.csv": LINKS, "b.csv": LINKS}))


def test_archives_within_archives_have_a_limit():
    path = zipped("0.zip", {"lake.csv": LINKS})
    for depth in (1, 2, 3):
        assert pairs(fw.read(path)) == CHAIN
        path = zipped(f"{depth}.zip", {path.name: path.read_bytes()})
    with pytest.raises(fw.LimitError, match="within 3 other archives"):
        fw.read(path)


def test_what_is_not_there(collection):
    with pytest.raises(fw.ReadError, match="Did you mean 'lake.csv'"):
        fw.read("webs/lakes.csv")
    with pytest.raises(fw.UnknownNameError, match="Did you mean 'soil'"):
        fw.example("soils")
    Path("empty").mkdir()
    with pytest.raises(fw.ReadError, match="no food web in 'empty'"):
        fw.read("empty")
