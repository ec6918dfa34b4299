"""Each command's result as text, in each format."""

from __future__ import annotations

import itertools
import json
from collections.abc import Callable, Iterator, Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any

import bn2cnf
import wmc

from . import numerals
from .options import AnswerFormat, CountFormat, TableFormat
from .sheets import sheet
from .terminal import BOLD, DIM, Terminal

_SECTIONS = {
    "Network": {
        "nodes": "nodes",
        "arcs": "arcs",
        "most_states": "most states",
        "most_parents": "most parents",
        "entries": "table entries",
        "zeros": "of them zero",
    },
    "Formula": {"variables": "variables", "clauses": "clauses", "literals": "literals"},
    "Folded": {"folded_variables": "variables", "folded_tables": "tables"},
    "Search, if nothing is pruned": {"width": "width", "log10_entries": "entries visited", "log10_bytes": "memory"},
}
_LOGARITHMS: dict[str, Callable[[float], str]] = {"log10_entries": numerals.magnitude, "log10_bytes": numerals.size}


def answer(network: bn2cnf.Network, answer: bn2cnf.Answer, form: AnswerFormat) -> str:
    if form is AnswerFormat.json:
        return answer_as_json(answer)
    if form is AnswerFormat.csv and answer.joint is not None:
        return sheet([(*answer.marginals, "probability"), *((*states, p) for states, p in _joint(answer))])
    if form is AnswerFormat.csv:
        rows = ((name, state, p) for name, marginal in answer.marginals.items() for state, p in marginal.items())
        return sheet([("variable", "state", "probability"), *rows])
    terminal = Terminal.of_stdout()
    if answer.joint is None:
        lines = terminal.distributions(answer.marginals, answer.observed)
    else:
        lines = terminal.joint(answer.marginals, _joint(answer))
    return "\n".join([headline("Pr(evidence)" if is_bayesian(network) else "Partition function", answer), "", *lines])


def answer_as_json(answer: bn2cnf.Answer) -> str:
    fields = probability(answer) | {"marginals": answer.marginals}
    if answer.joint is not None:
        fields["joint"] = [
            {"assignment": dict(zip(answer.marginals, states, strict=True)), "probability": p}
            for states, p in _joint(answer)
        ]
    return json.dumps(fields | {"stats": answer.stats})


def is_bayesian(network: bn2cnf.Network) -> bool:
    """Otherwise the tables need not sum to 1, and their product is no probability."""
    from bn2cnf.network import is_bayesian

    return is_bayesian(network)


def headline(name: str, answer: bn2cnf.Answer | bn2cnf.Likeliest) -> str:
    terminal = Terminal.of_stdout()
    logarithm = terminal.styled(f"(log10 {numerals.logarithm(answer.log10_probability)})", DIM)
    return f"{terminal.styled(f'{name} = {answer.probability:.6g}', BOLD)}  {logarithm}"


def probability(answer: bn2cnf.Answer | bn2cnf.Likeliest) -> dict[str, Any]:
    probability = None if isinstance(answer.probability, Decimal) else answer.probability
    return {"probability": probability, "log10_probability": answer.log10_probability}


def _joint(answer: bn2cnf.Answer) -> Iterator[tuple[tuple[str, ...], float]]:
    assert answer.joint is not None
    return zip(itertools.product(*answer.marginals.values()), answer.joint.ravel().tolist(), strict=True)


def count(formula: wmc.Formula, result: wmc.Result, with_marginals: bool, form: CountFormat) -> str:
    value, digits = result.value, numerals.in_full(result.value)
    shares = {v: result.marginal(v) for v in range(1, formula.variables + 1)} if with_marginals and value else None
    if form is CountFormat.json:
        fields = {"satisfiable": result.satisfiable, "count": digits, "log10_count": result.log10}
        return json.dumps(fields | ({"marginals": shares} if with_marginals else {}) | {"stats": result.stats})

    lines = [f"s {'' if result.satisfiable else 'UN'}SATISFIABLE", f"c s type {'wmc' if formula.weighted else 'mc'}"]
    if value >= 0:
        lines.append(f"c s log10-estimate {result.log10 if value else '-inf'}")
    if isinstance(value, int | Fraction):
        lines.append(f"c s exact arb {'int' if isinstance(value, int) else 'frac'} {digits}")
    else:
        lines.append(f"c s exact double prec-sci {f'{Decimal(digits):e}' if value else '0e+0'}")
    return "\n".join([*lines, *(f"c m {variable} {share}" for variable, share in (shares or {}).items())])


def facts(facts: Mapping[str, Any], form: TableFormat) -> str:
    if form is TableFormat.json:
        return json.dumps(facts)
    if form is TableFormat.csv:
        return sheet([("fact", "value"), *facts.items()])
    terminal, lines = Terminal.of_stdout(), []
    for title, labels in _SECTIONS.items():
        if labels.keys() <= facts.keys():
            lines.append(terminal.styled(title, BOLD))
            for key, label in labels.items():
                shown = "too large" if facts[key] is None else _LOGARITHMS.get(key, "{:,}".format)(facts[key])
                lines.append(f"  {label:16}{shown:>14}")
    return "\n".join(lines)
