"""XML of repeated elements as rows, with their attributes as titles. SUMO writes its detectors so."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path
from xml.parsers import expat

from . import file_limits
from .cells import Row
from .unpacking import pieces

Element = tuple[int, str, dict[str, str]]  # line, tag and attributes


@dataclass(frozen=True)
class XmlTable:
    path: Path

    def rows(self) -> Iterator[Row]:
        """The titles as line 0, and then a row for each child of the root that has the commonest tag."""
        elements = _children_of_root(self.path)
        top = list(islice(elements, file_limits.HEADER_WITHIN))
        if not top:
            raise ValueError("is XML, but its root holds no elements with attributes")
        row_tag = Counter(tag for _, tag, _ in top).most_common(1)[0][0]
        titles = list({name: None for _, tag, attributes in top if tag == row_tag for name in attributes})
        yield Row(0, titles)
        for line, tag, attributes in chain(top, elements):
            if tag == row_tag:
                yield Row(line, [attributes.get(title, "").strip() for title in titles])


def _children_of_root(path: Path) -> Iterator[Element]:
    parser = expat.ParserCreate()
    found: list[Element] = []
    depth = 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        depth += 1
        if depth > 100:
            raise ValueError(f"line {parser.CurrentLineNumber}: the XML is nested too deeply for a table")
        if depth == 2 and attributes:
            found.append((parser.CurrentLineNumber, tag, attributes))

    def end(tag: str) -> None:
        nonlocal depth
        depth -= 1

    def doctype(name: str, *_: object) -> None:
        if name.lower() == "html":
            raise ValueError("is a web page, not a table")
        raise ValueError(f"line {parser.CurrentLineNumber}: a DOCTYPE can define entities; remove it")

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.StartDoctypeDeclHandler = doctype
    try:
        size = 0
        for piece in pieces(path):
            parser.Parse(piece)
            size += len(piece)
            if size - parser.CurrentByteIndex > file_limits.LINE_BYTES:
                raise file_limits.too_large(
                    f"the element in line {parser.CurrentLineNumber}", file_limits.LINE_BYTES
                )
            yield from found
            found.clear()
        parser.Parse(b"", True)
        yield from found
    except expat.ExpatError as error:
        cause = expat.ErrorString(error.code)
        raise ValueError(f"line {error.lineno}: the XML is broken or cut short: {cause}") from None
