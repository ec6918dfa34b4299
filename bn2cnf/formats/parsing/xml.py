"""XML as a tree of elements that know their lines.

The declaration and the DTD are cut off before parsing. Old writers get both wrong, and with no DTD there is no
entity that could be fetched or expanded.
"""

import re
from dataclasses import dataclass, field
from xml.parsers import expat

from bn2cnf.errors import InputError
from bn2cnf.formats.parsing.limits import check_depth
from bn2cnf.network.rows import names_text

PROLOG = r"(?is:\s++|<\?.*?>|<!--.*?-->|<!DOCTYPE[^\[>]*+(?:\[.*?\]\s*+)?>)*+"
_TAG = re.compile(r"<(?:[\w.-]++:)?([\w.-]{1,80})")
_DECLARED_ENCODING = re.compile(rb"""\s*+<\?xml[^>]{0,80}?encoding\s*=\s*["']([\w-]+)""", re.IGNORECASE)
_UNDEFINED_ENTITY = expat.errors.codes[expat.errors.XML_ERROR_UNDEFINED_ENTITY]
_CUT_SHORT = {
    expat.errors.codes[message]
    for message in (expat.errors.XML_ERROR_NO_ELEMENTS, expat.errors.XML_ERROR_UNCLOSED_TOKEN)
}


@dataclass(slots=True)
class Element:
    """An XML element and its line. Tags and the names of attributes are in upper case, and tags have no namespace."""

    tag: str
    attributes: dict[str, str]
    line: int
    children: list["Element"] = field(default_factory=list)
    pieces: list[str] = field(default_factory=list)

    @property
    def text(self) -> str:
        return "".join(self.pieces)

    def all(self, *tags: str) -> list["Element"]:
        return [child for child in self.children if child.tag in tags]

    def inside(self, holder: str, tag: str) -> list["Element"]:
        """Return the elements with this tag in the children called `holder`. Any other element there is an error."""
        found = [element for child in self.all(holder) for element in child.children]
        for stranger in (element for element in found if element.tag != tag):
            raise InputError(f"expected <{tag}> in <{holder}>, not <{names_text(stranger.tag)}>", line=stranger.line)
        return found

    def attribute(self, name: str) -> str:
        """Return an attribute without its outer spaces, or raise an `InputError` if it is absent."""
        if name not in self.attributes:
            raise InputError(f"<{names_text(self.tag)}> lacks the attribute {name}", line=self.line)
        return self.attributes[name].strip()

    def only(self, tag: str) -> "Element":
        """Return the child with this tag, or raise an `InputError` unless there is exactly one."""
        found = self.all(tag)
        if len(found) != 1:
            line = found[1].line if found else self.line
            raise InputError(f"<{names_text(self.tag)}> needs one <{tag}> but has {len(found)}", line=line)
        return found[0]


def transcode(data: bytes) -> bytes:
    """Turn XML in a declared code page into UTF-8. Editors leave stale declarations, so valid UTF-8 is kept."""
    declared = _DECLARED_ENCODING.match(data)
    if declared is None:
        return data
    encoding = declared[1].decode().lower()
    # Whatever calls itself Latin-1 is in practice Windows-1252, which the decoder falls back on.
    if encoding in ("iso-8859-1", "latin1") or encoding.startswith("utf"):
        return data
    for candidate in ("utf-8", encoding):
        try:
            return data.decode(candidate).encode()
        except (LookupError, UnicodeError):
            continue
    return data


def root_tag(text: str) -> str | None:
    """Return the first tag if the text opens as XML, and otherwise None."""
    tag = _TAG.match(text, _prolog_length(text))
    return tag[1] if tag else None


def parse(text: str) -> Element:
    """Return the root element, or raise an `InputError` with the line where the XML is malformed."""
    parser = expat.ParserCreate()
    parser.buffer_text = True
    stack = [Element("", {}, 0)]

    def start(tag: str, attributes: dict[str, str]) -> None:
        check_depth(len(stack), "elements", parser.CurrentLineNumber)
        named = {name.upper(): value for name, value in attributes.items()}
        element = Element(tag.rpartition(":")[2].upper(), named, parser.CurrentLineNumber)
        stack[-1].children.append(element)
        stack.append(element)

    def refuse_dtd(*_: object) -> None:
        raise InputError("the DOCTYPE is malformed or never ends", line=parser.CurrentLineNumber)

    parser.StartElementHandler = start
    parser.EndElementHandler = lambda _: stack.pop()
    parser.CharacterDataHandler = lambda piece: stack[-1].pieces.append(piece)
    # A comment separates the numbers on either side, and its lines still count.
    parser.CommentHandler = lambda comment: stack[-1].pieces.append(" " + "\n" * comment.count("\n"))
    parser.StartDoctypeDeclHandler = refuse_dtd
    prolog = _prolog_length(text)
    try:
        parser.Parse("\n" * text.count("\n", 0, prolog) + text[prolog:], True)
    except expat.ExpatError as error:
        raise InputError(_cause(error.code, stack[-1].tag), line=error.lineno) from None
    return stack[0].children[0]


def is_well_formed(text: str) -> bool:
    """Return whether a text that has no prolog is XML. This is far quicker than `parse`."""
    try:
        expat.ParserCreate().Parse(text, True)
    except expat.ExpatError:
        return False
    return True


def _prolog_length(text: str) -> int:
    prolog = re.match(PROLOG, text)
    return prolog.end() if prolog else 0


def _cause(code: int, inside: str) -> str:
    where = f" inside <{names_text(inside)}>" if inside else ""
    if code in _CUT_SHORT:
        return f"the file ends early{where}"
    if code == _UNDEFINED_ENTITY:
        return f"an entity{where} is not one of XML's own five; others are never loaded or expanded, so write its text"
    return f"the XML is malformed{where}: {expat.ErrorString(code)}"
