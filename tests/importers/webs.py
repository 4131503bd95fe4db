"""Small webs, and ways to write and read the tests' files."""

import random
from pathlib import Path

import openpyxl

import workbench as fw

# Text that a spreadsheet, a CSV or XML parser, Cypher or our own reader might take for more.
AWKWARD = [
    *("NA", "001", "1e5", "1,5", "1.234", "TRUE", "null", "#N/A", "x", "-", "Total", "name"),
    *("=1+1", "+sum(A1)", "@home", "-2+3", "'=quoted", "'plain", "# note", "(a)", "2020-01-02"),
    *('say "hi"', "a,b", "a;b", "a\tb", "a|b", "two\nlines", "back\\slash", "\\u0027", "_x0041_"),
    *("<b>&amp;</b>", "O'Brien`}) DETACH DELETE n //", "$web", "Æshna cyánea", "鲤鱼", "🐟"),
]


def pairs(web):
    """Each link as (consumer, resource)."""
    links = web.columns("links")
    return set(zip(links["consumer"], links["resource"], strict=True))


def feeding(web):
    """The same without returns."""
    consumers, resources = (web.columns("links")[end] for end in ("consumer", "resource"))
    return set(zip(consumers[web.is_feeding], resources[web.is_feeding], strict=True))


def values(web, column):
    """A column of the nodes, by name."""
    return dict(zip(web.names, web.columns("nodes")[column].tolist(), strict=True))


def link_values(web, column):
    links = web.columns("links")
    ends = zip(links["consumer"], links["resource"], strict=True)
    return dict(zip(ends, links[column].tolist(), strict=True))


def saved(name, content, encoding="utf-8"):
    """A file in the test's own folder."""
    path = Path(name)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
    return path


def workbook(name, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(name)
    return Path(name)


def read(path, **options):
    """The one web of a file, and what the report says, as text."""
    report = fw.read_report(path, **options)
    (web,) = report.webs
    return web, "\n".join(report.notices)


def awkward_web(seed):
    """A random web with awkward names, extra columns of each kind, returns and missing values."""
    rng = random.Random(seed)
    names = rng.sample(AWKWARD, rng.randint(1, 9))
    every = [(consumer, resource) for consumer in names for resource in names]
    ends = rng.sample(every, rng.randint(0, min(len(every), 12)))

    def number():
        return rng.choice([rng.random(), 1.234, 5.0, 1e-300, 1e17, float("nan")])

    def text():
        return rng.choice([*AWKWARD, " padded ", "cr\r\nlf", None])

    def some(makers, count):
        chosen = rng.sample(sorted(makers), rng.randint(0, len(makers)))
        return {name: [makers[name]() for _ in range(count)] for name in chosen}

    extras = {
        "remark": text,
        "=header": number,
        "count": lambda: rng.choice([0, 1, -7, 2**62 + 1]),
        "seen": lambda: rng.random() < 0.5,
        "code": lambda: rng.choice(["007", "12"]),
        "label": lambda: rng.choice([2.5, float("inf")]),
        "empty": lambda: float("nan"),
        "Biomass (g)": number,
        "N": number,
    }
    of_nodes = {"biomass": number, "body_mass": number, "taxon": text, "category": text}
    of_nodes["is_detritus"] = extras["seen"]
    of_links = {"preference": number, "flow": number, "weight": lambda: rng.choice([0, 2])}
    of_links["kind"] = lambda: rng.choice(["feeding", "return", None])
    described = {"title": text, "citation": text, "note": text, "latitude": lambda: -12.5}
    described |= {
        "year": lambda: 2001,
        "depth": lambda: rng.choice([2.0, -2.5]),
        "tags": lambda: ["a", {"b": 1}],
    }
    described |= {"preferences": lambda: "diet", "lat": text}
    return fw.FoodWeb(
        rng.choice([name for name in AWKWARD if name.isprintable()]),
        {"name": names, **some(of_nodes | extras, len(names))},
        {"consumer": [end[0] for end in ends], "resource": [end[1] for end in ends]}
        | some(of_links | extras, len(ends)),
        {key: cells[0] for key, cells in some(described, 1).items()},
    )
