"""The column beside the graph: the evidence, and the explanation if there is one."""

from collections.abc import Sequence
from decimal import Decimal

from bn2cnf.analysis.explanation import Explanation
from bn2cnf.html.labels import digits, fitted
from bn2cnf.html.markup import Markup, joined, table, tag
from bn2cnf.inference.answer import Answer
from bn2cnf.network.network import Network, is_bayesian

# The rest of a longer list is collapsed, so that all four lists stay within reach.
_ROWS_SHOWN = 5
# Names are cut to about three lines of the column. A selected node shows its own in full.
_EMS = 36
_LIVE = "Click a state to observe or retract it."
_STATIC = "This page is static: the network's circuit is too large to put in it, so clicks do not change the evidence."
_STALE = "This explanation was computed for other evidence. Reset brings that evidence back."


def evidence_panel(network: Network, answer: Answer, is_live: bool, has_findings: bool) -> Markup:
    """Return the part about the evidence. The page's script fills in the findings and the command."""
    weight = "Probability" if is_bayesian(network) else "Unnormalised weight"
    # Rounding can leave the probability of no evidence just below 1.
    shown = "1" if abs(answer.log10_probability) < 1e-12 else digits(answer.probability)
    total = tag("strong", shown, id="total", data_log10=repr(answer.log10_probability))
    buttons = {"reset": "Reset"} | ({"clear": "Clear"} if has_findings else {}) if is_live else {}
    section = tag(
        "section",
        tag("h2", "Evidence"),
        tag("p", _LIVE, id="hint") if is_live else tag("p", _STATIC, id="static"),
        tag("ul", id="findings"),
        tag("p", f"{weight} of the evidence: ", total, aria_live="polite"),
        tag("nav", *(tag("button", text, id=name) for name, text in (buttons | {"copy": "Copy command"}).items())),
        tag("textarea", id="command", readonly="", aria_label="The command that gives this answer"),
    )
    return joined([tag("p", id="refusal", role="alert"), section])


def explanation_panel(network: Network, observed: dict[str, int], why: Explanation) -> Markup:
    """Return the part about the target. `observed` gives the node of each finding, by its text."""
    event = _link(f"{why.variable}={why.state}", network.index[why.variable])
    headline = tag("section", tag("h2", event, " ", tag("strong", digits(why.probability))), class_="headline")
    on_evidence = [_impact(why, observed), _surprise(why, observed)] if observed else []
    sections = [headline, *on_evidence, _next_observation(why, network), _sensitivity(why, network)]
    return tag("div", tag("p", _STALE, id="stale"), *sections, id="explanation")


def _impact(why: Explanation, observed: dict[str, int]) -> Markup:
    rows = [[_link(i.observation, observed[i.observation]), digits(i.without), f"{i.effect:+.3g}"] for i in why.impact]
    meaning = "The target's probability without each observation."
    return _section("Impact", meaning, ["Observation", "Without", "Effect"], rows)


def _surprise(why: Explanation, observed: dict[str, int]) -> Markup:
    rows = [
        [_link(s.observation, observed[s.observation]), digits(s.probability or 10 ** Decimal(s.log10_probability))]
        for s in why.surprise
    ]
    meaning = "Each observation's probability, given the others."
    return _section("Surprise", meaning, ["Observation", "Probability"], rows)


def _next_observation(why: Explanation, network: Network) -> Markup:
    rows = [[_link(i.variable, network.index[i.variable]), f"{i.bits:.3g}"] for i in why.next_observation if i.bits]
    meaning = "Mutual information with the target." if rows else "No other variable tells anything about the target."
    return _section("Next observation", meaning, ["Variable", "Bits"], rows)


def _sensitivity(why: Explanation, network: Network) -> Markup:
    rows = [
        [_entry(f"{s.variable}={s.state}", network.index[s.variable], s.given), digits(s.value), f"{s.derivative:+.3g}"]
        for s in why.sensitivity
        if s.derivative
    ]
    if not rows:
        return _section("Sensitivity", "No entry moves the target, leaving aside zeros, ones and factors.", [], [])
    return _section("Sensitivity", "The table entries that move the target most.", ["Entry", "Value", "Slope"], rows)


def _link(text: str, node: int) -> Markup:
    return tag("button", fitted(text, _EMS), data_show=node)


def _entry(event: str, node: int, given: dict[str, str]) -> Markup:
    condition = ", ".join(fitted(f"{name}={state}", _EMS) for name, state in given.items())
    return joined([_link(event, node), tag("small", f"given {condition}") if given else ""])


def _section(title: str, meaning: str, heads: Sequence[str], rows: Sequence[Sequence[str]]) -> Markup:
    parts = [tag("h2", title), tag("p", meaning), table(heads, rows[:_ROWS_SHOWN]) if rows else ""]
    if rest := rows[_ROWS_SHOWN:]:
        parts.append(tag("details", tag("summary", f"{len(rest):,} more"), table(heads, rest)))
    return tag("section", *parts)
