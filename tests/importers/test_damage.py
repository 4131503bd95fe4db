"""A cut or corrupt file is read, or is refused with one of our errors; and the limits."""

import gzip
import random
import zipfile
from pathlib import Path

import pytest

import workbench as fw
from importers import limits
from tests.importers import samples
from tests.importers.samples import FORMATS, sample
from tests.importers.webs import saved, workbook

MUTATIONS = 60
INSERTS = [
    b'"',
    b",",
    b"\n",
    b"\0",
    b"-1",
    b"1e999",
    b"9" * 30,
    b"<",
    b"\xff",
    b"null",
    b"[]",
    b" ",
]


def mutated(data, rng):
    start = rng.randrange(len(data))
    end = start + rng.randint(1, 12)
    lines = data.splitlines(keepends=True)
    line = rng.randrange(len(lines))
    return rng.choice(
        [
            data[:start],
            data[:start] + data[end:],
            data[:start] + bytes([data[start] ^ 1 << rng.randrange(8)]) + data[start + 1 :],
            data[:start] + rng.choice(INSERTS) + data[start:],
            data[:start] + rng.choice(INSERTS) + data[end:],
            b"".join(lines[:line] + lines[line + 1 :]),
            b"".join(lines[: line + 1] + lines[line:]),
        ]
    )


def refusals(path, files, options, seed, count=MUTATIONS):
    """How many mutations of the files are refused. Any error but our own fails the test."""
    rng, refused = random.Random(seed), 0
    for _ in range(count):
        file = rng.choice(files)
        whole = file.read_bytes()
        file.write_bytes(mutated(whole, rng))
        try:
            fw.read_report(path, **options)
        except fw.FoodWebError:
            refused += 1
        file.write_bytes(whole)
    return refused


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize("forced", [False, True])
def test_mutations(format, forced):
    files, options = sample(format)
    assert refusals(files[0], files, options | {"format": format if forced else None}, forced)


@pytest.mark.parametrize("name", ["multnutfw.rda", "fluxweb.RData", "cheddar.RData", "links.rds"])
def test_mutations_within_r_data(name):
    path = saved(name, gzip.decompress((samples.DATA / name).read_bytes()))
    assert refusals(path, [path], {}, seed=1)


@pytest.mark.parametrize("format", ["native", "graphml", "cheddar", "matrix"])
def test_mutations_of_an_export(format, soil):
    fw.write(
        fw.fluxes(soil) if format != "matrix" else fw.FoodWeb("a", links=soil.links),
        "out",
        format=format,
    )
    files = sorted(Path("out").glob("*")) or [Path("out")]
    assert refusals("out", files, {}, seed=2)


def test_mutations_of_an_archive():
    with zipfile.ZipFile("webs.zip", "w") as archive:
        archive.writestr("pond.csv", samples.LINKS)
    assert refusals("webs.zip", [Path("webs.zip")], {}, seed=3)


@pytest.mark.parametrize("format", ["excel", "rdata", "graphml", "eiixml", "mangal", "scor"])
def test_a_format_that_marks_its_end_is_refused_wherever_it_is_cut(format):
    (path,), options = sample(format)
    whole = path.read_bytes()
    for end in range(0, len(whole) - 5, len(whole) // 25):
        path.write_bytes(whole[:end])
        with pytest.raises(fw.ReadError, match=path.name):
            fw.read(path, **options)


ENTITY = '<!DOCTYPE x [<!ENTITY snail "Expanded">]>'


@pytest.mark.parametrize("text", [samples.GRAPHML, samples.EIIXML])
def test_xml_entities_are_not_expanded(text):
    path = saved("pond.xml", text.replace("?>", f"?>{ENTITY}").replace("Snail", "&snail;"))
    with pytest.raises(fw.ReadError, match="declares XML entities"):
        fw.read(path, rows="resources")


def test_xml_entities_in_a_workbook_are_not_expanded():
    plain = workbook("plain.xlsx", Links=[["consumer", "resource"], ["Snail", "Algae"]])
    with zipfile.ZipFile(plain) as source, zipfile.ZipFile("pond.xlsx", "w") as target:
        for name in source.namelist():
            text = source.read(name).decode()
            target.writestr(
                name, ENTITY + text.replace("Snail", "&snail;") if "Snail" in text else text
            )
    with pytest.raises(fw.ReadError, match="cannot be read as an Excel workbook"):
        fw.read("pond.xlsx")


def test_too_large_a_file_is_refused_by_its_size():
    with saved("pond.csv", samples.LINKS * 5000).open("r+b") as file:
        file.truncate(limits.MAX_FILE_BYTES + 1)  # It takes no room on the disk.
    with pytest.raises(fw.LimitError, match="more than 500 MB"):
        fw.read("pond.csv")


def test_too_many_lines_are_refused():
    with pytest.raises(fw.LimitError, match="more than 3,000,000 lines"):
        fw.read(saved("pond.csv", samples.LINKS + "a,b\n" * limits.MAX_LINES))


def test_a_count_of_nodes_is_not_believed():
    with pytest.raises(fw.LimitError, match="limit for one web is 200,000"):
        fw.read(saved("pond.net", "*Vertices 999999999\n*Arcs\n1 2\n"))


@pytest.mark.parametrize(
    ("limit", "format"),
    [
        ("MAX_CELLS", "matrix"),
        ("MAX_CELLS", "excel"),
        ("MAX_LINKS", "matrix"),
        ("MAX_LINKS", "links"),
        ("MAX_LINKS", "native"),
        ("MAX_NODES", "graphml"),
        ("MAX_DOCUMENT_BYTES", "graphml"),
        ("MAX_DOCUMENT_BYTES", "mangal"),
        ("MAX_DOCUMENT_BYTES", "scor"),
        ("MAX_R_DATA_BYTES", "rdata"),
        ("MAX_UNPACKED_BYTES", "excel"),
    ],
)
def test_each_limit_is_kept(limit, format, monkeypatch):
    (path, *_), options = sample(format)
    monkeypatch.setattr(limits, limit, 1)
    with pytest.raises(fw.LimitError, match=path.name):
        fw.read(path, **options)
