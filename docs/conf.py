"""Settings for Sphinx, which `make docs` runs on the pages here and on the notebooks."""

import re
import shutil
from pathlib import Path

from docutils import nodes
from latex2mathml.converter import convert

import gpexact

HERE = Path(__file__).parent
project, release, author = "gpexact", gpexact.__version__, "The gpexact developers"
copyright = f"2026, {author}"

extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
myst_enable_extensions, myst_heading_anchors = ["dollarmath"], 3
# The tests run the notebooks. The site shows what they have stored.
nb_execution_mode, nb_merge_streams = "off", True
default_role, autodoc_typehints, autodoc_member_order = "literal", "none", "bysource"
napoleon_use_ivar, highlight_language = True, "text"
html_theme, html_title, html_math_renderer = "furo", "gpexact", "mathml"
html_show_sourcelink = html_copy_source = False

# The methods that the manual promises. Other classes are shown without any.
METHODS = {
    "Bounder": "root, bound, branch, cost",
    "Formulation": "pair, to_pyomo, to_pulp, write, decode",
    "Graph": "from_object, from_edges, from_matrix, from_neighbours, from_networkx, from_scipy, "
    "to_networkx, node_values, edge_values",
    "Prover": "bounder",
    "Relaxation": "plot",
    "RelaxationStudy": "summary, plot, save",
    "Result": "parts, assignment, gap, members, to_frame, plot, save, load",
    "Study": "summary, partition, plot, save",
    "Visit": "offer, prove, spend, keep",
}


def as_mathml(display):
    """Browsers typeset MathML themselves, so the site needs no script and no network."""

    def visit(writer, node):
        writer.body.append(convert(node.astext(), display=display))
        raise nodes.SkipNode

    return visit, None


def gather(app):
    """Copy the pages into the tree that Sphinx reads, with the links of its layout."""
    source = Path(app.srcdir)
    shutil.copytree(HERE, source, dirs_exist_ok=True)
    shutil.copytree(HERE.parent / "notebooks", source / "notebooks", dirs_exist_ok=True)
    for page in *source.glob("*.md"), *source.glob("notebooks/*.ipynb"):
        text = page.read_text("utf-8")
        text = text.replace("](../docs/", "](../").replace("](../notebooks/", "](notebooks/")
        page.write_text(text, "utf-8")
    readme = (HERE.parent / "README.md").read_text("utf-8").partition("## Manual")[0]
    contents = (HERE / "contents.txt").read_text("utf-8")
    (source / "index.md").write_text(readme.replace("](docs/", "](") + contents, "utf-8")
    changes = (HERE.parent / "CHANGELOG.md").read_text("utf-8")
    (source / "changelog.md").write_text(changes.replace("](docs/", "]("), "utf-8")
    (source / "reference.rst").write_text(reference(), "utf-8")
    add_previews(source)


def reference():
    """The page of every public name, from the docstrings."""
    text = "API reference\n=============\n\nThe examples assume ``import gpexact as gp``, "
    text += "``import networkx as nx`` and ``import pathlib``.\n"
    for suffix in "", ".study", ".plotting", ".instances", ".io", ".search":
        module = getattr(gpexact, suffix[1:]) if suffix else gpexact
        text += f"\ngpexact{suffix}\n{'-' * 20}\n\n.. currentmodule:: gpexact{suffix}\n"
        for name in module.__all__:
            if isinstance(value := getattr(module, name), type):
                text += f"\n.. autoclass:: {name}\n" + (
                    f"   :members: {METHODS[name]}\n" if name in METHODS else ""
                )
            elif callable(value):
                text += f"\n.. autofunction:: {name}\n"
    return text


def add_previews(source):
    """Put each notebook's first picture under its entry in the gallery."""

    def with_picture(entry):
        notebook = (source / entry[1]).read_text("utf-8")
        found = re.search(r'"image/png": "([A-Za-z0-9+/=]+)', notebook)
        image = (
            f'\n\n<img alt="" width="420" src="data:image/png;base64,{found[1]}">' if found else ""
        )
        return entry[0] + image

    page = source / "gallery.md"
    text = re.sub(r"(?m)^\[.*?\]\((notebooks/[^)]+)\).*$", with_picture, page.read_text("utf-8"))
    page.write_text(text + "\n```{toctree}\n:glob:\n:hidden:\n\nnotebooks/*\n```\n", "utf-8")


def setup(app):
    app.add_html_math_renderer("mathml", as_mathml("inline"), as_mathml("block"))
    app.connect("builder-inited", gather)
