"""Sorting the lines of a CNF file that are not clauses. Counters give a meaning to some that look like comments."""

from dataclasses import dataclass, field

from wmc.errors import InputError
from wmc.files.escapes import quote
from wmc.formats import dialects, multiplier, projection
from wmc.formats.dialects import Directive, Directives

# The competition's problem types. Some counters spell the last as `wpmc`.
_TYPES = {"mc": "mc", "wmc": "wmc", "pmc": "pmc", "pwmc": "pwmc", "wpmc": "pwmc"}
# What may follow `c p` and change no count: hints to Arjun, Ganak and d4's preprocessor, and a header commented out.
_HARMLESS = {"optshow", "no-touch", "protected", "cnf", "wcnf"}
# A file may have millions of lines that open in these ways, so they are sorted without being split into words.
_WEIGHTS, _PLAIN = ("c p weight ", "w ", "w\t"), "c # "
_COMPLEX = "complex weights are not supported"


@dataclass
class Comments:
    """The lines of a file that bear on its count, by kind, and any remarks on lines that were passed over."""

    weights: Directives = field(default_factory=Directives)
    multipliers: Directives = field(default_factory=Directives)
    projections: Directives = field(default_factory=Directives)
    type_line: Directive | None = None
    remarks: list[InputError] = field(default_factory=list)

    @property
    def problem_type(self) -> str | None:
        """The type that the `c t` line gives, if there is one: mc, wmc, pmc or pwmc."""
        return None if self.type_line is None else _TYPES[self.type_line.words[2]]


def by_kind(directives: Directives) -> Comments:
    """Return the lines that bear on the count. One that would change it in a way that is not supported is refused."""
    found = Comments()
    weights, others = directives.split(*_WEIGHTS)
    for directive in others.split(_PLAIN)[1]:
        line, words = directive
        if dialects.gives_weights(words):
            found.weights.add(line, " ".join(words))
        elif multiplier.gives_multiplier(words):
            found.multipliers.add(line, " ".join(words))
        elif projection.listed(words) is not None:
            found.projections.add(line, " ".join(words))
        elif words[:2] == ["c", "t"] and words[2:] and words[2] in _TYPES:
            if found.type_line and found.problem_type != _TYPES[words[2]]:
                raise InputError(f"the file already has another type, on line {found.type_line.line}", line=line)
            found.type_line = directive
        elif cause := _refusal(words):
            raise InputError(cause, line=line)
        elif words[:2] == ["c", "p"] and words[3:] and words[-1] == "0" and words[2] not in _HARMLESS:
            # One remark is enough, since a misspelt weight line may come a million times.
            cause = f"{quote(' '.join(words[:3]))} is no known directive, so it is taken for a comment"
            found.remarks = found.remarks or [InputError(cause, line=line)]
    found.weights = weights.merged(found.weights)
    return found


def _refusal(words: list[str]) -> str | None:
    """Return why a line cannot be passed over, or None if it can."""
    if words[:3] == ["c", "p", "complex"]:
        return f"`c p complex` gives a complex weight, and {_COMPLEX}"
    if words[:2] == ["c", "t"] and "".join(words[2:3]).startswith("amc"):
        return f"{quote(' '.join(words[:3]))} asks for an algebraic count, and {_COMPLEX}"
    if words[:3] == ["c", "p", "exist"]:
        return "`c p exist` quantifies variables, which is not supported: list the others in `c p show`"
    if words[:2] == ["c", "max"] and words[3:] and words[-1] == "0" and dialects.are_integers(words[2:]):
        return "`c max` asks for a maximum over some variables (Max#SAT), and not a count: see `wmc.maximize`"
    if words[0] != "p" and not words[0].startswith("c"):
        return f"{quote(words[0])} begins no clause, weight or comment (`c`)"
    return None
