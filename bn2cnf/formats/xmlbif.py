"""XMLBIF 0.3, and the older 0.2, which has other tags and writes its tables the other way round."""

from bn2cnf.errors import InputError
from bn2cnf.formats import markup
from bn2cnf.formats.draft import Draft, unsupported
from bn2cnf.formats.markup import Element
from bn2cnf.formats.tables import Numbers, Table
from bn2cnf.names import quote
from bn2cnf.rows import shown

_CHANCE = ("nature", "chance", "discrete", "")


def read(text: str, draft: Draft) -> None:
    root = markup.parse(text)
    network = root.only("NETWORK")
    version = root.attributes.get("VERSION", "").strip()
    for element in network.children:
        if element.tag == "VARIABLE":
            _read_variable(element, draft)
        elif element.tag in ("DEFINITION", "PROBABILITY"):
            old = version == "0.2" or (version != "0.3" and element.tag == "PROBABILITY")
            draft.add_table(_table(element, old))
        elif element.tag == "NAME":
            draft.name = element.text.strip()
        elif element.children and element.tag != "PROPERTY":
            # It may hold a node, and no node is dropped in silence.
            raise InputError(f"XMLBIF has no element <{shown(element.tag)}> in <NETWORK>", line=element.line)


def _read_variable(element: Element, draft: Draft) -> None:
    name = element.only("NAME").text.strip()
    for kind in [element.attributes.get("TYPE", "").strip(), *_texts(element, "TYPE")]:
        if kind.lower() not in _CHANCE:
            raise unsupported(name, kind, element.line)
    draft.add_variable(name, _texts(element, "OUTCOME", "VALUE"), element.line)


def _table(element: Element, child_slowest: bool) -> Table:
    child = element.only("FOR").text.strip()
    parents = [parent for parent in _texts(element, "GIVEN") if parent]
    table = Table(child, parents, element.line, child_slowest=child_slowest)
    if element.all("TABLE"):
        table.whole = _numbers(element, child)
    if element.all("DEFAULT"):
        table.default = _numbers(element.only("DEFAULT"), child)
    table.rows = [(_texts(entry, "VALUE"), _numbers(entry, child)) for entry in element.all("ENTRY")]
    return table


def _numbers(holder: Element, child: str) -> Numbers:
    table = holder.only("TABLE")
    if table.children:
        inner = table.children[0]
        raise InputError(f"the table of {quote(child)} holds <{shown(inner.tag)}>, not only numbers", line=inner.line)
    return Numbers(table.text, table.line)


def _texts(element: Element, *tags: str) -> list[str]:
    return [child.text.strip() for child in element.all(*tags)]
