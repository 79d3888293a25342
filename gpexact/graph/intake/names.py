"""What the name of a column or an attribute tells, in any source."""

import re
import unicodedata
from collections.abc import Collection, Hashable, Iterable

END_NAMES = {
    "source": "target",
    "from": "to",
    "src": "dst",
    "sourceid": "targetid",
    "sourcenode": "targetnode",
    "fromid": "toid",
    "fromnode": "tonode",
    "fromnodeid": "tonodeid",
    "origin": "destination",
    "tail": "head",
    "node1": "node2",
    "nodea": "nodeb",
    "vertex1": "vertex2",
    "id1": "id2",
    "start": "end",
}
# These are also common labels, so in a file they count only next to a column named as a weight.
SHORT_END_NAMES = {"u": "v", "i": "j"}
WEIGHT_NAMES = ("weight", "weights", "edgeweight", "wt", "w", "value", "cost")
NOT_WEIGHTS = ("id", "key", "label", "traffic", "kind", "type")
NODE_NAMES = ("id", "node", "nodeid", "vertex", "vertexid", "name", "label")
NODE_WEIGHT_NAMES = ("weight", "weights", "nodeweight", "vertexweight")
NET_NAMES = ("net", "nets", "netid", "netname", "hyperedge", "hyperedgeid", "edge", "edges")
PIN_NAMES = ("node", "nodes", "nodeid", "nodename", "vertex", "vertexid", "cell")
NET_WEIGHT_NAMES = ("netweight", *WEIGHT_NAMES)
TOTAL = re.compile(r"(grand )?(totals?|sum|summe|gesamt):?", re.IGNORECASE)

_NO_AMOUNT = re.compile(
    r"(node|edge|vertex|geo|osm|object|user|[fgu]|uu)?id|key|name|index|idx|unnamed|code|fips|zip"
    r"|(state|county)(fp|ns)|[xyz]?(pos|coord)|[xyz]|(intpt)?(lat|lon)|lng|long|latitude|longitude"
    r"|kind|type|group|class|category|community|cluster|club|part|partition|block|bipartite"
    r"|colou?r|[rgb]|date|year|timestamp|perim"
)
_PER = ("per", "/", "each", "last", "this", "next")
_AMOUNT = re.compile(r"weight|totpop|population|\Apop|load|cost|value|count|size|capacity|length")


def simplify(name: object) -> str:
    """A column's name without case, punctuation or a unit in brackets."""
    return re.sub(r"\s*[(\[].*[)\]]$|[\W_]", "", str(name).casefold()) or str(name)


def loose_spelling(label: Hashable, *, padded: bool) -> str:
    """A label without its case or a closing .0, and without leading zeros unless `padded`."""
    word = unicodedata.normalize("NFKC", str(label)).casefold().removesuffix(".0").rstrip(".")
    return word if padded else re.sub(r"\A0+(?=\d)", "", word)


def respelled(
    listed: Collection[Hashable], used: Collection[Hashable]
) -> tuple[Hashable, Hashable] | None:
    """A listed node that no edge uses, and an unlisted one that is spelled almost like it."""
    unlisted = {loose_spelling(label, padded=False): label for label in used if label not in listed}
    for label in listed if unlisted else ():
        if label not in used and (key := loose_spelling(label, padded=False)) in unlisted:
            return label, unlisted[key]
    return None


def is_margin(name: object) -> bool:
    """Whether it names the totals beside a matrix, as a spreadsheet or `pandas.crosstab` does."""
    return name == "All" or TOTAL.fullmatch(str(name)) is not None


def is_weight(name: object) -> bool:
    return str(name).lower() == "weight"


def is_further_weight(name: str) -> bool:
    """Whether it is weight2, weight3 or the like, as the node weights of a METIS file are named."""
    return re.fullmatch(r"weight([2-9]|[1-9]\d+)", name) is not None


def first_named(columns: Iterable[Hashable], usual: Iterable[str]) -> Hashable | None:
    """The column that has the earliest of the usual names."""
    known = {simplify(column): column for column in reversed(list(columns))}
    return next((known[name] for name in usual if name in known), None)


def end_columns(columns: Iterable[Hashable]) -> tuple[Hashable, Hashable] | None:
    """The two columns that are named as the ends of an edge."""
    known = {simplify(column): column for column in columns}
    pairs = (END_NAMES | SHORT_END_NAMES).items()
    return next(((known[u], known[v]) for u, v in pairs if u in known and v in known), None)


def pin_columns(columns: Collection[Hashable]) -> tuple[Hashable, Hashable] | None:
    """The two columns that are named as a net and one of its nodes, unless the rows are edges."""
    net, node = first_named(columns, NET_NAMES), first_named(columns, PIN_NAMES)
    return None if net is None or node is None or end_columns(columns) else (net, node)


def heads_nets(columns: Iterable[Hashable]) -> bool:
    """Whether a column that would be taken for an edge's end is named as a net."""
    names = list(columns)
    return not end_columns(names) and first_named(names[:2], ["net", "hyperedge"]) is not None


def are_undirected(kinds: Iterable[object]) -> list[bool] | None:
    """For each word in Gephi's column Type; None if they only sort the edges into kinds."""
    words = [loose_spelling(kind, padded=True) for kind in kinds]
    is_gephi = words and set(words) <= {"directed", "undirected", "mutual"}
    return [word != "directed" for word in words] if is_gephi else None


def names_no_amount(name: str) -> bool:
    """Whether it names an id, a coordinate or a category.

    The last word decides, so that `class_size` is an amount and `size_class` is not. What says
    for which span it is counted, as in `calls_per_year` or `tons/year`, is left out.
    """
    words = re.findall(r"[^\W\d_]+|/", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower())
    words = next((words[:at] for at in range(1, len(words)) if words[at] in _PER), words)
    return bool(words and _NO_AMOUNT.fullmatch(words[-1]))


def names_an_amount(name: str) -> bool:
    return _AMOUNT.search(name.lower()) is not None
