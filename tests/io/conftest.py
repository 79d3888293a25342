import warnings

import pytest

import gpexact as gp


class Files:
    """Writes what a test gives it, reads it as a graph, and keeps the warnings."""

    def __init__(self, folder):
        self.folder = folder
        self.warnings = ""

    def write(self, content, name="input"):
        path = self.folder / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    def read(self, content, name="input", nodes=None, **options):
        table = None if nodes is None else self.write(nodes, "nodes")
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("error")
            warnings.simplefilter("always", gp.InputWarning)
            graph = gp.read(self.write(content, name), nodes=table, **options)
        self.warnings = "\n".join(str(each.message) for each in caught)
        return graph

    def edges(self, content, name="input", **options):
        return self.edges_of(self.read(content, name, **options))

    @staticmethod
    def edges_of(graph, attribute="weight"):
        """{"a-b": weight}, with the ends in alphabetical order."""
        ends = (sorted(str(graph.labels[end]) for end in edge) for edge in graph.edges)
        return dict(zip(map("-".join, ends), graph.edge_values(attribute).tolist(), strict=True))


@pytest.fixture(scope="session")
def files(tmp_path_factory):
    return Files(tmp_path_factory.mktemp("files"))
