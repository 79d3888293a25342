"""GEXF, Gephi's format, in any version. Nodes are labelled by their ids."""

import numpy as np

from gpexact.graph.intake.listing import Listing
from gpexact.io.formats.named_attributes import FileRecord, FileRecords
from gpexact.io.formats.source import Source
from gpexact.io.text.xml_elements import elements, signature

SIGNATURE = signature("gexf")


def read(source: Source) -> Listing:
    text, records = source.text, FileRecords(source.text)
    titles: dict[tuple[str, str], str] = {}
    defaults: dict[str, dict[str, str]] = {"node": {}, "edge": {}}
    usual_type = "undirected"
    types = []
    for element in elements(text, "gexf", {"attributes", "node", "edge", "graph"}):
        attribute = element.attributes.get
        if element.tag == "graph":
            usual_type = attribute("defaultedgetype", usual_type)
            continue
        if element.tag == "attributes":
            kind = attribute("class", "node")
            for declared in element.find("attribute"):
                key = declared.attributes.get("id", "")
                titles[kind, key] = declared.attributes.get("title", key)
                for default in declared.find("default"):
                    defaults.setdefault(kind, {})[titles[kind, key]] = default.content
            continue
        given: dict[str, str] = {}
        for entry in element.find("attvalues", "attvalue"):
            key = entry.attributes.get("for", entry.attributes.get("id", ""))
            title = titles.get((element.tag, key), key)
            if title in given and title.lower() == "weight":
                raise text.error(entry.line, "the weight changes over time; export one moment")
            # An attribute with several values in time has no one value.
            given[title] = "" if title in given else entry.attributes.get("value", "")
        values = defaults[element.tag].copy()
        if "weight" in element.attributes:
            values["weight"] = element.attributes["weight"]
        values |= given
        if element.tag == "node":
            for position in element.find("position"):
                values |= {axis: position.attributes.get(axis, "") for axis in "xy"}
            records.nodes.append(FileRecord(element.line, (attribute("id"),), values))
        else:
            ends = (attribute("source"), attribute("target"))
            records.edges.append(FileRecord(element.line, ends, values))
            types.append(attribute("type"))
    listing = records.listing(source)
    kinds = np.array([(each or usual_type).lower() for each in types], dtype=str)
    listing.declare_direction(undirected=kinds != "directed")
    return listing
