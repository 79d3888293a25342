"""From bytes to labels."""

import pytest

import gpexact as gp


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32"])
@pytest.mark.parametrize("label", ["Zürich", "東京", "½É", "???", "Москва"])
def test_unicode_needs_no_option_however_little_it_looks_like_prose(files, encoding, label):
    assert files.read(f"{label} .5 1\n".encode(encoding)).labels == (label, ".5")
    assert not files.warnings


@pytest.mark.parametrize(
    ("encoding", "label"),
    [("cp1251", "Москва"), ("Shift-JIS", "東京"), ("mac-roman", "Zürich"), ("latin1", "É")],
)
def test_the_option_holds_for_every_file_that_is_not_unicode(files, encoding, label):
    nodes = f"id,weight\n{label},2\nb,3\n"
    for saved in (nodes.encode(encoding), nodes):
        graph = files.read(f"{label},b,1\n".encode(encoding), nodes=saved, encoding=encoding)
        assert (graph.labels, list(graph.node_values()), files.warnings) == (
            (label, "b"),
            [2, 3],
            "",
        )
    parts = files.write(f"node,part\nb,0\n{label},1\n".encode(encoding))
    assert list(gp.io.read_partition(parts, graph, encoding=encoding)) == [0, 1]


def test_an_xml_declaration_names_the_encoding(files):
    content = '<?xml version="1.0" encoding="ISO-8859-2"?>\n<graphml><graph><node id="Łódź"/>'
    assert files.read(f"{content}</graph></graphml>".encode("iso8859-2")).labels == ("Łódź",)


@pytest.mark.parametrize(
    ("content", "encoding", "cause"),
    [
        ("Zürich a 1\n".encode() + "Zürich b 1\n".encode("cp1252"), None, "line 1: .*--encoding"),
        ("Zürich b 1\n".encode("cp1252"), "utf-8", "not in utf-8"),
        ("a b 1\n".encode("utf-16")[:-1], None, "cut off"),
        (b"a b\0c 1\n", None, "binary data"),
        (b"a b 1\n", "klingon", "no encoding 'klingon'"),
    ],
)
def test_what_cannot_be_decoded_is_refused(files, content, encoding, cause):
    with pytest.raises(gp.InputError, match=cause):
        files.read(content, encoding=encoding)


@pytest.mark.parametrize(
    ("labels", "encoding"), [("Пётр Анна", "cp1251"), ("JOSÉ\u2019S Zoë", "cp1252")]
)
def test_bytes_that_pass_for_utf8_by_chance_are_no_mixture(files, labels, encoding):
    saved = f"{labels} 1\n".encode(encoding)
    assert files.read(saved).labels == tuple(saved.decode("cp1252").split()[:2])
    assert "--encoding" in files.warnings


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be"])
def test_utf16_needs_neither_a_mark_nor_line_feeds(files, encoding):
    assert files.edges("from,to\rJosé,b\r".encode(encoding)) == {"José-b": 1}
