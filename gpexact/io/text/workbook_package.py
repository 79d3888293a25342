"""The zip archive of a workbook: its limits, and what openpyxl cannot tell or cannot read."""

import io
import re
import zipfile
from typing import NamedTuple

from gpexact.io.text.decoding import Text
from gpexact.io.text.xml_elements import elements
from gpexact.support.errors import InputError

_WORKBOOK = "xl/workbook.xml"
# Strict OOXML differs, for our purposes, only in its namespaces and the types of its relationships.
_STRICT = re.compile(
    rb"""((?:xmlns(?::\w+)?|Type)\s*=\s*["'])http://purl\.oclc\.org/ooxml/(\w+)/"""
)
_TRANSITIONAL = rb"\1http://schemas.openxmlformats.org/\2/2006/"


class Package(NamedTuple):
    """A workbook that is within the limits, in the dialect that openpyxl reads.

    Attributes
    ----------
    asks_for_calculation
        Whether it says `fullCalcOnLoad`, which openpyxl reports of workbooks that do not.
    """

    data: bytes
    has_formulas: bool
    asks_for_calculation: bool


def open_package(raw: Text, limit: int) -> Package:
    has_formulas = asks_for_calculation = False
    with zipfile.ZipFile(io.BytesIO(raw.data)) as archive:
        if _WORKBOOK not in archive.namelist():
            raise raw.error(
                None, "this zip archive is no .xlsx workbook; unpack it, or save it as .xlsx or CSV"
            )
        if sum(part.file_size for part in archive.infolist()) > limit:
            raise too_large(raw, limit)
        for part in archive.infolist():
            data = _content(archive, part)
            # A part may have any name, so its content tells whether it is XML.
            is_xml = data.lstrip(b"\xef\xbb\xbf\xff\xfe\x00 \t\r\n").startswith(b"<")
            # Drawings of comments are often malformed, and never read.
            if not is_xml or part.filename.endswith(".vml"):
                continue
            text = Text(f"{raw.name}, part {part.filename}", data)
            for element in elements(text, None, {"f", "row", "si", "calcPr"}):
                has_formulas |= element.tag == "f"
                asks_for_calculation |= element.attributes.get("fullCalcOnLoad") in ("1", "true")
        is_strict = _STRICT.search(_content(archive, archive.getinfo(_WORKBOOK)))
        data = _transitional(archive) if is_strict else raw.data
    return Package(data, has_formulas, asks_for_calculation)


def too_large(text: Text, limit: int) -> InputError:
    return text.error(
        None, f"it expands past the limit of {limit >> 20} MiB for its size; save the sheet as CSV"
    )


def _content(archive: zipfile.ZipFile, part: zipfile.ZipInfo) -> bytes:
    with archive.open(part) as stream:
        return stream.read(part.file_size)


def _transitional(archive: zipfile.ZipFile) -> bytes:
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as copy:
        for part in {each.filename: each for each in archive.infolist()}.values():
            copy.writestr(part.filename, _STRICT.sub(_TRANSITIONAL, _content(archive, part)))
    return stream.getvalue()
