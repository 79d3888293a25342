"""Walking through XML, with line numbers and without entity expansion."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.parsers import expat

from gpexact.io.text.decoding import Text

MAX_DEPTH = 200
_BLOCK_BYTES = 1 << 20


@dataclass(slots=True)
class Element:
    """An XML element, whose tag has lost its namespace prefix."""

    tag: str
    attributes: dict[str, str]
    line: int
    pieces: list[str] = field(default_factory=list)
    children: list["Element"] = field(default_factory=list)

    @property
    def content(self) -> str:
        return "".join(self.pieces).strip()

    def find(self, *path: str) -> list["Element"]:
        """The descendants that this path of tags leads to."""
        found = [self]
        for tag in path:
            found = [child for element in found for child in element.children if child.tag == tag]
        return found


def signature(root: str) -> re.Pattern[str]:
    """Matches the start of an XML document that has this root element."""
    return re.compile(rf"\A\s*(?=<)(?s:.*?)<(\w+:)?{root}[\s>/]")


def elements(text: Text, root: str | None, wanted: set[str]) -> Iterator[Element]:
    """Each wanted element once it is complete. It is left out of its parent, to save memory."""
    # The text is UTF-8 by now, whatever its declaration says.
    parser = expat.ParserCreate("utf-8")
    data = text.data.lstrip()
    skipped = text.data.count(b"\n", 0, len(text.data) - len(data))
    stack: list[Element] = []
    complete: list[Element] = []

    def start(tag: str, attributes: dict[str, str]) -> None:
        element = Element(tag.rpartition(":")[2], attributes, parser.CurrentLineNumber + skipped)
        if not stack and root not in (None, element.tag):
            raise text.error(element.line, f"the root element is not <{root}>; check --format")
        if len(stack) > MAX_DEPTH:
            raise text.error(element.line, f"elements nest over {MAX_DEPTH} deep; flatten them")
        stack.append(element)

    def end(_: str) -> None:
        element = stack.pop()
        if element.tag in wanted:
            complete.append(element)
        elif stack:
            stack[-1].children.append(element)

    def refuse_entity(*_: object) -> None:
        raise text.error(
            parser.CurrentLineNumber + skipped,
            "XML entity declarations can expand without limit and are not read; "
            "remove the DOCTYPE and write the values out",
        )

    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = lambda piece: stack[-1].pieces.append(piece)
    parser.EntityDeclHandler = refuse_entity
    for offset in range(0, len(data) + 1, _BLOCK_BYTES):
        block = data[offset : offset + _BLOCK_BYTES]
        try:
            parser.Parse(block, len(block) < _BLOCK_BYTES)
        except expat.ExpatError as error:
            raise text.error(
                error.lineno + skipped,
                f"the XML is broken or truncated ({expat.ErrorString(error.code)}); "
                "correct it, or export the graph again",
            ) from error
        yield from complete
        complete.clear()
