"""XML that is parsed without expanding entities or fetching anything."""

import re
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError

from graph_schema.errors import ReadError
from importers import limits
from importers.reading import Change, ReadOptions
from importers.text.decoding import decode, glimpse

_DECLARED_ENCODING = re.compile(r"""\s*<\?xml[^>]*encoding=["'](?!utf)([\w.-]+)""", re.IGNORECASE)


def has_root(head: bytes, tag: str) -> bool:
    """Whether a file that starts so is XML with this element."""
    text = glimpse(head).lstrip()
    return text.startswith("<") and re.search(rf"<(\w+:)?{tag}[\s>]", text) is not None


def read_xml(path: Path, tag: str, options: ReadOptions, changes: list[Change]) -> Element:
    """The root element, which must be `tag`. Tags lose their namespace."""
    from defusedxml import DefusedXmlException, ElementTree

    data = limits.file_bytes(path, limits.MAX_DOCUMENT_BYTES)
    declared = _DECLARED_ENCODING.match(data[:200].decode("latin-1"))
    text = decode(data, str(path), options.encoding or (declared[1] if declared else None), changes)
    try:
        root: Element = ElementTree.fromstring(text.lstrip())
    except DefusedXmlException:
        raise ReadError(
            f"{path} declares XML entities, which are never expanded. Save it without them."
        ) from None
    except (ParseError, ValueError) as problem:
        raise ReadError(
            f"{path} is cut short or damaged ({problem}). Get the file again."
        ) from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    if root.tag != tag:
        raise ReadError(f"{path} is XML of another kind: <{root.tag}>, and not <{tag}>.")
    return root
