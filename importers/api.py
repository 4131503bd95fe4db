"""Read and write webs."""

import csv
import json
from pathlib import Path

from graph_schema.web import FoodWeb


def read(path: str | Path) -> FoodWeb:
    """Read a native folder."""
    if str(path).startswith("example:"):
        return example(str(path).removeprefix("example:"))
    folder = Path(path)
    meta = json.loads((folder / "web.json").read_text())
    nodes, links = (
        list(csv.DictReader((folder / file).read_text().splitlines()))
        for file in ("nodes.csv", "links.csv")
    )
    return FoodWeb(meta.get("name", folder.name), nodes, links, meta)


def read_all(path: str | Path) -> list[FoodWeb]:
    """Read every web at a path."""
    return [read(path)]


def example(name: str) -> FoodWeb:
    """A built-in web."""
    return read(Path(__file__).parent / "examples" / name)


def write(web: FoodWeb, path: str | Path, *, replace: bool = False) -> None:
    """Write a native folder."""
    folder = Path(path)
    folder.mkdir(exist_ok=replace)
    web.nodes.to_csv(folder / "nodes.csv", index=False)
    web.links.to_csv(folder / "links.csv", index=False)
    (folder / "web.json").write_text(json.dumps({"name": web.name, **web.meta}))
