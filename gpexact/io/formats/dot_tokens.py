"""The words of the DOT language: ids in their four spellings, keywords and punctuation."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from gpexact.io.text.decoding import Text
from gpexact.support.errors import InputError
from gpexact.support.text import quote

COMMENT = r"(?:#|//)[^\n]*+|/\*(?s:.*?)\*/"
STRING = r'"(?:[^"\\]|\\(?s:.))*+"'

_LETTER = r"[\w.\x80-\U0010ffff]"
_TOKEN = re.compile(
    rf"(?:\s|{COMMENT})*+(?:(?P<mark>--|->|[][{{}}=:;,+])|(?P<string>{STRING})"
    rf"|(?P<word>(?:-(?=\.?\d))?(?:(?!\s){_LETTER})++)|(?P<other>.|\Z))"
)
_KEYWORDS = ("strict", "graph", "digraph", "subgraph", "node", "edge")
_ESCAPES = {'\\"': '"', "\\\n": ""}


class _Token(NamedTuple):
    """`kind` is "word" or "string" for an id, "end" after the last token, or else the token."""

    kind: str
    content: str
    position: int


class Tokens:
    """A file's tokens, of which `kind` tells the next."""

    def __init__(self, text: Text) -> None:
        self._text, self._content = text, text.data.decode()
        self._stream = self._scan()
        self._next = next(self._stream)

    @property
    def kind(self) -> str:
        return self._next.kind

    @property
    def at_id(self) -> bool:
        return self.kind in ("word", "string")

    def take(self, *kinds: str) -> str | None:
        """Pass the next token and return its kind, if it is one of these."""
        return self._advance().kind if self.kind in kinds else None

    def require(self, *kinds: str) -> str:
        if self.kind not in kinds:
            raise self._broken(" or ".join(map(repr, kinds)))
        return self._advance().kind

    def id(self) -> str:
        """An id without its quotes. Strings may be joined by +."""
        if not self.at_id:
            raise self._broken("a name or a value")
        kind, content, _ = self._advance()
        while kind == "string" and self.take("+"):
            if self.kind != "string":
                raise self._broken("a string in double quotes")
            content += self._advance().content
        return content

    def value(self) -> str:
        """An attribute's value. DOT has no exponents, so Graphviz would not read 1e5 as meant."""
        if self.kind == "word" and re.match(r"-?[\d.]+[eE]\d", self._next.content):
            raise self._needs_quotes(self._next.position)
        return self.id()

    def error(self, message: str, position: int | None = None) -> InputError:
        position = self._next.position if position is None else position
        return self._text.error(self._content.count("\n", 0, position) + 1, message)

    def _advance(self) -> _Token:
        token, self._next = self._next, next(self._stream, self._next)
        return token

    def _broken(self, expected: str) -> InputError:
        found = "the end" if self.kind == "end" else quote(self._next.content)
        return self.error(
            f"the DOT is broken or truncated: expected {expected}, but found {found}; correct it"
        )

    def _needs_quotes(self, position: int) -> InputError:
        whole = re.split(r"[][\s{}=:;,]|--|->", self._content[position : position + 80])[0]
        return self.error(
            f"DOT splits {quote(whole)} in two; put the whole of it in double quotes", position
        )

    def _scan(self) -> Iterator[_Token]:
        content, position = self._content, 0
        while (found := _TOKEN.match(content, position)) and found[kind := str(found.lastgroup)]:
            word, (start, position) = found[kind], found.span(kind)
            if kind == "string":
                word = re.sub(r"(?s)\\.", lambda pair: _ESCAPES.get(pair[0], pair[0]), word[1:-1])
            elif word == "<":
                position = self._end_of_html(start)
                kind, word = "string", content[start + 1 : position - 1]
            elif kind != "word" or word.lower() in _KEYWORDS:
                kind = word.lower()
            # Graphviz reads rack-1 as the two nodes rack and -1, which nobody means.
            elif (
                content.startswith("-", position)
                and content[position + 1 : position + 2] not in "->"
            ):
                raise self._needs_quotes(start)
            yield _Token(kind, word, start)
        yield _Token("end", "", len(content.rstrip()))

    def _end_of_html(self, start: int) -> int:
        depth = 0
        for bracket in re.compile("[<>]").finditer(self._content, start):
            depth += 1 if bracket[0] == "<" else -1
            if not depth:
                return bracket.end()
        raise self.error("the DOT is broken or truncated, as this < has no >; add it", start)
