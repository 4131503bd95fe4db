"""Ecopath with Ecosim's .eiixml: the groups, diets and basic parameters of a model."""

import csv
import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

from graph_schema.errors import ReadError
from importers.building import distinct_names
from importers.formats.rpath import ecopath_web
from importers.reading import Change, Format, Imported, ReadOptions
from importers.text.xml_files import has_root, read_xml

_MISSING = -9999
# Rpath's name of each parameter, and Ecopath's.
_PARAMETERS = {
    "Type": "Type",
    "Biomass": "Biomass",
    "PB": "ProdBiom",
    "QB": "ConsBiom",
    "EE": "EcoEfficiency",
    "ProdCons": "ProdCons",
    "BioAcc": "BiomAcc",
    "Unassim": "Unassim",
    "DetInput": "DtImports",
    "Import": "ImpVar",
}
_BIOMASS_UNITS = {
    "1": "J/m2",
    "2": "kcal/m2",
    "3": "g C/m2",
    "4": "g dry weight/m2",
    "5": "t/km2",
    "7": "mg N/m2",
    "8": "mg P/m2",
}
_TIME_UNITS = {"1": "year", "2": "day"}


class _Row(dict[str, str]):
    """The cells of one <Row>, by column."""

    place = ""

    def number(self, column: str) -> float:
        try:
            value = float(self.get(column) or "nan")
        except ValueError:
            raise ReadError(
                f"{self.place}: {column} is {self[column]!r:.40}, which is not a number. "
                "Export the model from Ecopath again."
            ) from None
        return math.nan if value == _MISSING else value

    def text(self, column: str) -> str:
        return self.get(column, "").strip()


def _read(path: Path, options: ReadOptions) -> Iterator[Imported]:
    changes: list[Change] = []
    root = read_xml(path, "EwEModel", options, changes)
    groups = _table(root, "EcopathGroup", ("GroupID", "GroupName", "Type"), path)
    groups.sort(key=lambda group: group.number("Sequence"))
    names = distinct_names([group.text("GroupName") for group in groups], str(path), changes)
    name_of = dict(zip((group.text("GroupID") for group in groups), names, strict=True))
    if len(name_of) < len(groups):
        raise ReadError(f"{path}: two groups have one GroupID. Export the model again.")

    shares = _table(root, "EcopathDietComp", ("PredID", "PreyID", "Diet"), path)
    eaten = [row for row in shares if row.number("Diet") > 0]
    for row in eaten:
        for column in ("PredID", "PreyID"):
            if row.text(column) not in name_of:
                raise ReadError(
                    f"{row.place}: {column} {row[column]!r:.40} is no group's GroupID. "
                    "Export the model from Ecopath again."
                )
    diet = {
        "consumer": [name_of[row.text("PredID")] for row in eaten],
        "resource": [name_of[row.text("PreyID")] for row in eaten],
        "preference": [row.number("Diet") for row in eaten],
    }
    parameters = {
        ours: [group.number(theirs) for group in groups] for ours, theirs in _PARAMETERS.items()
    }
    model = next(iter(_table(root, "EcopathModel", (), path)), _Row())
    yield ecopath_web(
        path.stem,
        {"Group": names, **parameters},
        diet,
        _description(model),
        options,
        place=str(path),
        changes=changes,
    )


def _table(root: Element, name: str, needed: tuple[str, ...], path: Path) -> list[_Row]:
    table = root.find(f"Table[@Name='{name}']")
    if table is None:
        table = Element("Table")
    headers = [column.partition(":")[0] for column in table.get("Columns", "").split(",")]
    if missing := [column for column in needed if column not in headers]:
        raise ReadError(
            f"{path} has no table {name} with the column {missing[0]}. "
            "Export the whole model from Ecopath again."
        )
    rows = []
    for number, element in enumerate(table.iterfind("Row"), 1):
        place = f"{path}, {name}, row {number}"
        try:
            cells = next(csv.reader([re.sub(r"[\r\n]+", " ", element.text or "")]))
        except csv.Error as problem:
            raise ReadError(f"{place} is damaged ({problem}). Export the model again.") from None
        if len(cells) != len(headers):
            raise ReadError(
                f"{place} has {len(cells)} values for {len(headers)} columns. "
                "Export the model from Ecopath again."
            )
        rows.append(_Row(zip(headers, cells, strict=True)))
        rows[-1].place = place
    return rows


def _description(model: _Row) -> dict[str, Any]:
    """Author and Contact are left out: they are personal details, and no citation."""
    return {
        "title": model.text("Name"),
        "description": model.text("Description"),
        "citation": model.text("PublicationRef"),
        "doi": model.text("PublicationDOI"),
        "ecosystem": model.text("EcosystemType"),
        "place": model.text("Country"),
        "biomass_unit": _BIOMASS_UNITS.get(
            model.text("UnitCurrency"), model.text("UnitCurrencyCustom")
        ),
        "time_unit": _TIME_UNITS.get(model.text("UnitTime"), model.text("UnitTimeCustom")),
    }


FORMAT = Format(
    "eiixml", "Ecopath with Ecosim model", lambda path, head: has_root(head, "EwEModel"), _read
)
