"""Wildcards in file arguments, which the shells of Windows leave to the program."""

import glob
import sys
from typing import Any

import typer


def with_files_expanded(app: typer.Typer, arguments: list[str]) -> list[str]:
    """The values of options stay as they are, since `--match` takes a pattern of its own."""
    if sys.platform != "win32" or not any(map(_is_pattern, arguments)):
        return arguments
    root: Any = typer.main.get_command(app)
    if (command := root.commands.get(arguments[0])) is None:
        return arguments
    options = [each for each in command.params if each.param_type_name == "option"]
    takes_a_value = {name for each in options if not each.is_flag for name in each.opts}
    expanded, is_value = [], False
    for word in arguments:
        expanded += [word] if is_value or word.startswith("-") else _matches(word)
        is_value = not is_value and word in takes_a_value
    return expanded


def _is_pattern(word: str) -> bool:
    return "*" in word or "?" in word


def _matches(word: str) -> list[str]:
    """A pattern without a match is kept, so that the error names it."""
    # On Windows a bracket is an ordinary part of a name.
    found = glob.glob(word.replace("[", "[[]")) if _is_pattern(word) else []
    return sorted(found) or [word]
