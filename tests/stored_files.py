"""Looks into stores and checkpoints without gpexact."""

import json
import zipfile


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def trees_of(path):
    with zipfile.ZipFile(path) as archive:
        return json.loads(archive.read("search.json"))["trees"]
