"""Reject XML entity declarations on input, and characters that XML cannot hold on output."""

import re
from contextlib import suppress
from typing import IO, Any
from xml.parsers import expat

from ..runtime.messages import brief
from .source import Source

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


class _RootReached(Exception):
    pass


def refuse_entities(stream: IO[Any], source: Source) -> None:
    """Raise on an entity, which a parser would expand or fetch. Only the prolog can hold one."""

    def declared(name: str, *_: Any) -> None:
        raise source.fault(
            f"the XML declares the entity {brief(name)}, and entities are never expanded; "
            "remove the DOCTYPE"
        )

    def started(*_: Any) -> None:
        raise _RootReached

    parser = expat.ParserCreate()
    parser.EntityDeclHandler, parser.StartElementHandler = declared, started
    with suppress(_RootReached):
        while data := stream.read(1 << 14):
            parser.Parse(data)


def check_xml_text(text: str, kind: str) -> str:
    if _NOT_IN_XML.search(text):
        raise ValueError(f"{kind} cannot hold the control code in {brief(text)}; write a .csv")
    return text
