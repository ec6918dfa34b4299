"""Fuzzing targets for all that is not a network: text, formulas, evidence, cases and sizes.

What a parser accepts is compared with a naive reading, which may assume that the input is sound.
"""

import csv
import functools
import gzip
import io
import itertools
import json
import math
import re
import tempfile
import unicodedata
import warnings
from contextlib import contextmanager, suppress
from fractions import Fraction
from unittest import mock

import numpy as np
from bn2cnf.cli.faults import Faults
from bn2cnf.cli.replies import reply_to_lines
from bn2cnf.cli.scoring import score_table

import bn2cnf
import wmc
from bn2cnf.evidence import findings, read_evidence
from fuzz import Target
from wmc import costs, dimacs, wcnf
from wmc.limits import Limits, parse_size
from wmc.text import decode, read_text, stream_text

REFUSALS = (bn2cnf.InputError, bn2cnf.LimitExceeded, bn2cnf.ImpossibleEvidence)
DIALECTS = ("mcc", "mcc2020", "cachet", "minic2d")
MOST_ENUMERATED = 8


def assert_one_line(message):
    assert message
    assert not re.search(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]", message), ascii(message)


def or_refused(check):
    """Let the check end in a clear refusal. What it does with accepted input goes under `no_refusal`."""

    @functools.wraps(check)
    def lenient(data):
        with warnings.catch_warnings(record=True, action="always") as said:
            try:
                check(data)
            except REFUSALS as error:
                assert_one_line(str(error))
        for warning in said:
            assert warning.category is UserWarning, warning
            assert_one_line(str(warning.message))

    return lenient


@contextmanager
def no_refusal():
    try:
        yield
    except REFUSALS as error:
        raise AssertionError(f"refused: {error}") from error


@contextmanager
def as_file(data):
    with tempfile.NamedTemporaryFile() as file:
        file.write(data)
        file.flush()
        yield file.name


def encoded(*texts):
    return [text.encode() for text in texts]


def words(text):
    return tuple(word.replace("_", " ").encode() for word in text.split(" "))


# Text


def naive_text(data):
    """The text of plain UTF-8, or of UTF-16 with a mark. Otherwise None."""
    with suppress(UnicodeDecodeError):
        text = data.decode("utf-16" if data.startswith((b"\xff\xfe", b"\xfe\xff")) else "utf-8")
        if not re.search("[\0\x1a]", text) and (b"\0" not in data or data[0] > 0xFD):
            return re.sub("\r\n?", "\n", text).replace("\ufeff", "")
    return None


@or_refused
def check_text(data):
    with as_file(data) as path:
        streamed = None
        with suppress(*REFUSALS), stream_text(path) as stream:
            streamed = list(stream.lines)
        whole = read_text(path)[0]
    assert not re.search("[\r\0\ufeff\ud800-\udfff]", whole)
    assert streamed is not None
    assert "\n".join(streamed).rstrip("\n") == whole.rstrip("\n")
    if not data.startswith(b"\x1f\x8b"):
        assert naive_text(data) in (None, whole)
        with no_refusal(), as_file(gzip.compress(data)) as path, stream_text(path) as stream:
            assert (read_text(path)[0], list(stream.lines)) == (whole, streamed)


def text_seeds():
    text = "Période,5 €\r\nété\n\nlast\r"
    codes = ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "utf-32-be", "cp1252")
    members = gzip.compress(b"one\n", mtime=0) + gzip.compress(b"two\n", mtime=0)
    return [*map(text.encode, codes), text.encode() + b"caf\xe9\x1a", members]


# Formulas


@contextmanager
def few_variables():
    """A header alone can make a sound file take seconds, so the limit is lowered."""
    with mock.patch("wmc.formula.MOST_VARIABLES", 2000), mock.patch("wmc.dimacs.MOST_VARIABLES", 2000):
        yield


def rows_of(text):
    rows = [line.lower().split() for line in text.split("\n") if line.strip()]
    return list(itertools.takewhile(["%"].__ne__, rows))


def clauses_of(rows):
    clauses = [[]]
    for literal in (int(word) for row in rows if row[0][0] in "-0123456789" for word in row):
        if literal:
            clauses[-1].append(literal)
        else:
            clauses.append([])
    assert clauses.pop() == []
    return clauses


def fraction(word):
    top, _, bottom = word.partition("/")
    return Fraction(top) / Fraction(bottom or 1)


def weights_of(rows, variables):
    literals = [sign * v for v in range(1, variables + 1) for sign in (1, -1)]
    marked = {int(row[3]): fraction(row[4]) for row in rows if row[:3] == ["c", "p", "weight"]}
    lettered = {int(row[1]): fraction(row[2]) for row in rows if row[0] == "w"}
    if marked:
        return {x: marked.get(x, 1 - marked.get(-x, 0)) for x in literals}
    if lettered and any(row[:2] == ["p", "wcnf"] for row in rows):
        return {x: lettered.get(x, 1) for x in literals}
    if lettered:
        chances = {x: lettered.get(abs(x), Fraction(1, 2)) for x in literals}
        return {x: 1 if p == -1 else p if x > 0 else 1 - p for x, p in chances.items()}
    listed = []
    for row in rows:
        # One that has words in it is a comment.
        with suppress(ValueError, ZeroDivisionError):
            listed += list(map(fraction, row[2:])) if row[:2] == ["c", "weights"] else []
    return dict(zip(literals, listed or [1] * len(literals), strict=True))


def models(clauses, variables):
    assignments = map(set, itertools.product(*((v, -v) for v in range(1, variables + 1))))
    return [model for model in assignments if not any(map(model.isdisjoint, clauses))]


def exact_weights(formula, literals):
    return {x: formula._weights.exact(x) if formula.weighted else 1 for x in literals}


@or_refused
def check_dimacs(data):
    text = decode(data, "f")
    with few_variables():
        formula = dimacs.parse(text, "f")
    rows = rows_of(text)
    (variables,) = (int(row[2]) for row in rows if row[0] == "p")
    clauses, weights = clauses_of(rows), weights_of(rows, variables)
    assert (formula.variables, list(formula.clauses)) == (variables, clauses)
    for literal, weight in weights.items():
        assert abs(Fraction(formula.weight(literal)) - weight) * 10**15 <= abs(weight)
    assert exact_weights(formula, weights) == weights
    if variables > MOST_ENUMERATED or any(max(map(abs, w.as_integer_ratio())) > 10**400 for w in weights.values()):
        return
    with no_refusal():
        count = sum(math.prod(map(weights.get, model)) for model in models(clauses, variables))
        assert wmc.count(formula, exact=True, threads=1).value == count
        dialect = DIALECTS[len(data) % len(DIALECTS)]
        if dialect == "cachet" and min(weights.values(), default=0) < 0:
            return
        wmc.write(formula, written := io.StringIO(), dialect=dialect)
        back = dimacs.parse(written.getvalue())
        if dialect == "cachet":
            assert abs(wmc.count(back, exact=True, threads=1).value - count) * 10**8 <= count
        else:
            assert (list(back.clauses), exact_weights(back, weights)) == (clauses, weights)


def dimacs_seeds():
    clauses = "1 2 0\n-1 3 0\n"
    return encoded(
        "c plain\np cnf 4 3\n1 -2 0 2\n3 0\nc ind 1 2 3 4 0\n-4 0\n%\n0\n",
        f"c t wmc\np cnf 3 2\nc p weight 1 2.5 0\nc p weight -1 -4e-1 0\nc p weight 2 1/3 0\n{clauses}",
        f"p cnf 3 2\nc p show 1 2 3 0\nc p weight 3 1e-320 0\n{clauses}",
        f"p wcnf 3 2\nw 1 0.3 0\nw -1 6 0\nw -2 0 0\n{clauses}",
        f"p cnf 3 2\nw 1 0.25\nw 2 -1\n{clauses}",
        f"p cnf 3 2\nc weights 0.3 0.7 1 1 .2 5\n{clauses}",
    )


@or_refused
def check_wcnf(data):
    text = decode(data, "f")
    with few_variables():
        instance = wcnf.parse(text, "f")
    rows = rows_of(text)
    header = next((row for row in rows if row[0] == "p"), [])
    if header[1:2] == ["cnf"]:
        weighed = [(1, clause) for clause in clauses_of(rows)]
    else:
        lines = [row for row in rows if row[0][0] not in "cp"]
        weighed = [(math.inf if row[0] == "h" else int(row[0]), *clauses_of([row[1:]])) for row in lines]
    top = int(header[4]) if header[4:] else math.inf
    hard = [clause for cost, clause in weighed if cost >= top]
    soft = [(cost, clause) for cost, clause in weighed if cost < top]
    variables = int(header[2]) if header else max((abs(x) for _, clause in weighed for x in clause), default=0)
    assert (instance.variables, list(instance.hard)) == (variables, hard)
    assert list(zip(instance.costs, instance.soft, strict=True)) == soft
    if variables <= MOST_ENUMERATED:
        best = costs.cheapest(*instance, "auto", Limits.of(None, None, 1, None), 0)
        paid = [sum(cost for cost, clause in soft if model.isdisjoint(clause)) for model in models(hard, variables)]
        assert (None if best.is_true is None else best.cost) == min(paid, default=None)


def wcnf_seeds():
    return encoded(
        "c new\nh 1 2 0\n3 -1 0\n5 -2 3 0\n0 1 0\n7 0\n",
        "p wcnf 3 4 9\n9 1 2 0\n3 -1 0\n5 -2 0\n12 -3 0\n",
        f"p wcnf 2 3\n{2**64} 1 2 0\n3 -1 0\n{2**70} -2 0\n",
        "p cnf 2 3\n1 0 -1\n-2 0\n2 0\n%\n0\n",
    )


# Evidence

STATES = {
    "Sky": ("clear", "rainy"),
    "Lawn": ("wet", "damp", "dry"),
    "Level": ("1", "1.0", "null", "-1"),
    "Bars": ("p|q", "p", "q", ">=7,5"),
    "x=y~z": ("up", "UP"),
    "Sky!": ("clear", "été"),
    "#kids": ("few", "=many"),
}
NAMES = list(STATES)
LAWN = np.array([[0.25, 0.25, 0.5], [0.75, 0.25, 0]])
NETWORK = bn2cnf.Network(
    bn2cnf.Node(name, states, ["Sky"], LAWN)
    if name == "Lawn"
    else bn2cnf.Node(name, states, [], [1 / len(states)] * len(states))
    for name, states in STATES.items()
)
FINDINGS = (
    "Sky=rainy",
    " lawn != Wet | dry",
    "Lawn~0.8, 2e-3,0",
    "Bars=q|>=7,5",
    "x=y~z=UP",
    "Sky!=été",
    "#kids==many",
)
OBJECTS = (
    '{"Sky": "rainy", "lawn": ["wet", "Damp"], "Level": 1.0}',
    '{"Level": [1, null], "Level": -1, "Sky!": "\\u00e9t\\u00e9"}',
    '{"Lawn": {"dry": 0.5, "wet": 2e3, "damp": 0}}',
)
EVIDENCE_WORDS = (*encoded(*NAMES, *itertools.chain(*STATES.values())), *words("= != ~ | , # { } [ ] : true \\ud800"))


@functools.cache
def model():
    return bn2cnf.compile(NETWORK, threads=1)


def matches(text, names):
    def folded(name):
        return unicodedata.normalize("NFC", name.strip().casefold())

    return [text] if text in names else [name for name in names if folded(name) == folded(text)]


def choices(text, states):
    """Every set of states that the text could list."""
    pieces, sets = text.split("|"), [{frozenset()}]
    for end in range(1, len(pieces) + 1):
        last = [
            (at, state) for at in range(max(end - 2, 0), end) for state in matches("|".join(pieces[at:end]), states)
        ]
        sets.append({chosen | {state} for at, state in last for chosen in sets[at]})
    return sets[-1]


def readings(text):
    """Every finding that the text could be, as a node and its weights."""
    found = set()
    for operator in re.finditer("(?=(!=|=|~))", text):
        rest = text[operator.end(1) :]
        for name in matches(text[: operator.start()], NAMES):
            if operator[1] == "~":
                with suppress(ValueError):
                    found.add((NAMES.index(name), tuple(map(float, rest.replace(",", " ").split()))))
                continue
            for chosen in choices(rest, STATES[name]):
                found.add((NAMES.index(name), tuple((s in chosen) == (operator[1] == "=") for s in STATES[name])))
    return found


def pairs(found):
    for finding in found:
        assert len(finding.weights) == len(STATES[NAMES[finding.node]])
        assert all(0 <= weight < math.inf for weight in finding.weights)
    return [(finding.node, finding.weights) for finding in found]


@or_refused
def check_finding(data):
    # Arguments that are not UTF-8 reach Python in this way.
    text = data.decode(errors="surrogateescape")
    (pair,) = pairs(findings(NETWORK, text))
    assert pair in readings(text)


def from_json(text):
    def state(value, states):
        (name,) = matches(value if isinstance(value, str) else json.dumps(value), states)
        return name

    found = []
    for key, value in json.loads(text, object_pairs_hook=tuple, parse_int=str, parse_float=str):
        (name,) = matches(key, NAMES)
        states = STATES[name]
        if isinstance(value, tuple):
            given = {state(each, states): float(weight) for each, weight in value}
            assert len(given) == len(value)
            found.append((NAMES.index(name), tuple(given[each] for each in states)))
        else:
            chosen = {state(each, states) for each in (value if isinstance(value, list) else [value])}
            found.append((NAMES.index(name), tuple(each in chosen for each in states)))
    return found


@or_refused
def check_evidence(data):
    with as_file(data) as path:
        found, text = pairs(read_evidence(NETWORK, path)), read_text(path)[0]
    if text.lstrip().startswith("{"):
        assert found == from_json(text)
    elif text.split()[0].isdigit():
        numbers = list(map(int, text.split()))
        assert numbers[: len(numbers) - 2 * len(found)] in ([len(found)], [1, len(found)])
        positions = [each for node, weights in found for each in (node, weights.index(1))]
        assert numbers[len(numbers) - len(positions) :] == positions
    else:
        lines = [line for line in map(str.strip, text.split("\n")) if re.match("[^#]|#kids", line.casefold())]
        assert all(pair in readings(line) for pair, line in zip(found, lines, strict=True))


def evidence_seeds():
    lines = "\n".join(["# a case", *FINDINGS, ""])
    return encoded(*OBJECTS, OBJECTS[0].replace(",", ",\n"), lines, "2 0 1 1 2", "1\n1\n3 0\n")


# Cases


def enumerated(found):
    """The log10 of Pr(evidence), and then the marginal of Sky. None if it is impossible."""
    with np.errstate(divide="ignore"):
        logs = [np.zeros(len(states)) for states in STATES.values()]
        for node, weights in found:
            logs[node] += np.log(np.array(weights, dtype=float))
        sky = np.logaddexp.reduce(np.log(LAWN / 2) + logs[0][:, None] + logs[1], axis=1)
    total = np.logaddexp.reduce(sky)
    whole = total + sum(np.logaddexp.reduce(each) - math.log(len(each)) for each in logs[2:])
    return None if whole == -math.inf else [whole / math.log(10), *np.exp(sky - total)]


def assert_answer(numbers, found):
    expected = enumerated(found)
    assert expected is not None
    assert np.allclose(numbers, expected, rtol=1e-9, atol=1e-9), (numbers, expected)


def unescaped(cell):
    """A cell of the output as it was in the input."""
    cell = re.sub(r"\\u([0-9a-f]{4})", lambda found: chr(int(found[1], 16)), cell)
    return re.sub(r"^'(?='*\s*[-+=@])", "", cell)


def observed_in(header, row):
    found = []
    for column, cell in zip(map(unescaped, header), map(unescaped, row), strict=True):
        for name in matches(column, NAMES) if cell.strip() else []:
            (chosen,) = [{cell}] if cell in STATES[name] else choices(cell, STATES[name])
            found.append((NAMES.index(name), tuple(state in chosen for state in STATES[name])))
    return found


def naive_table(data):
    """The rows with some text, of a table that the csv module can be trusted to read. Otherwise None."""
    text = naive_text(data)
    if text is not None and not re.search(r'[;\t|]| "|sep=', text.lower()):
        with suppress(csv.Error):
            return [row for row in csv.reader(io.StringIO(text), strict=True) if "".join(row).strip()]
    return None


@or_refused
def check_csv(data):
    with as_file(data) as path, stream_text(path) as text:
        output = "".join(score_table(model(), text, [0], faults := Faults("f"), None))
    assert not re.search(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", output)
    header, *rows = csv.reader(io.StringIO(output), strict=True)
    assert len(rows) == faults.cases
    for *cells, log10, clear, rainy, error in rows:
        assert len(cells) == len(header) - 4
        assert not any(re.match(r"\s*(?:[=@]|[-+][^0-9.])", cell) for cell in [*cells, error])
        if error:
            assert log10 == clear == rainy == ""
            assert "impossible" not in error[:30] or enumerated(observed_in(header[:-4], cells)) is None
        else:
            assert_answer([float(log10), float(clear), float(rainy)], observed_in(header[:-4], cells))
    if (table := naive_table(data)) and table[0] == header[:-4] and table.count(table[0]) == 1:
        width = len(table[0])
        given = [list(map(unescaped, (row + [""] * width)[:width])) for row in table[1:]]
        copied = [list(map(unescaped, row[:width])) for row in rows]
        assert [row for row in copied if "".join(row).strip()] == [row for row in given if "".join(row).strip()]
    with suppress(bn2cnf.InputError, bn2cnf.ImpossibleEvidence):
        faults.conclude()
        assert not any(row[-1] for row in rows)


def csv_seeds():
    table = 'id,Lawn,Sky\n1,wet,\n"two\n""2""",,rainy\n3,dry,rainy\n=4,Damp,clear\n5,bog\n'
    quoted = '"Bars","#kids"\r\n"p|q","\'=many"\r\n">=7,5",""\r\n'
    return [
        *encoded(table, quoted, "Title\n\nLevel;Lawn\n-1;wet|dry\n;\n", "sep=:\nLawn:x\nwet:é\n"),
        table.encode("utf-16"),
    ]


@or_refused
def check_json_lines(data):
    with no_refusal():
        replies = list(reply_to_lines(model(), io.BytesIO(data), ["Sky"], Faults("f")))
    lines = [line for line in data.split(b"\n") if line.strip()]
    for line, reply in zip(lines, replies, strict=True):
        assert_one_line(reply.removesuffix("\n"))
        fields = json.loads(reply)
        if "error" in fields:
            assert_one_line(fields["error"])
            assert fields["exit"] == 2 or enumerated(from_json(decode(line, "f").strip())) is None
        else:
            numbers = [fields["log10_probability"], *fields["marginals"]["Sky"].values()]
            assert_answer(numbers, from_json(decode(line, "f").strip()))


@or_refused
def check_size(data):
    text = data.decode(errors="surrogateescape")
    size = parse_size(text)
    number, unit = re.fullmatch(r"([\d.]+)(\D*)", "".join(text.upper().split())).groups()
    expected = Fraction(number) * 1024 ** {"": 0, "K": 1, "M": 2, "G": 3, "T": 4}[unit.rstrip("IB")]
    assert size > 0
    assert math.isclose(min(size, 1e300), min(expected, 1e300), abs_tol=1e-300)


TARGETS = {
    "text": Target(check_text, text_seeds, (b"\xef\xbb\xbf", b"\xff\xfe", b"\r", b"\x1a", b"\0", b"\x81", b"\x1f\x8b")),
    "dimacs": Target(
        check_dimacs,
        dimacs_seeds,
        words("p_cnf_ wcnf c_p_weight_ c_weights_ c_p_show_ w_ % / - + e 1e-400 1e99999 \xa0"),
    ),
    "wcnf": Target(check_wcnf, wcnf_seeds, words(f"p_wcnf_ cnf h_ c_ % - _0\n {2**32} {2**120} \xa0")),
    "finding": Target(check_finding, lambda: encoded(*FINDINGS), EVIDENCE_WORDS),
    "evidence": Target(check_evidence, evidence_seeds, EVIDENCE_WORDS),
    "csv": Target(check_csv, csv_seeds, (*EVIDENCE_WORDS, *words('"" ," ; \t \r sep= \' error'))),
    "json_lines": Target(
        check_json_lines,
        lambda: encoded("\n".join(OBJECTS), '{}\r\n\n{"Sky": "rainy", "Lawn": "dry"}\n'),
        EVIDENCE_WORDS,
    ),
    "size": Target(check_size, lambda: encoded("2G", "512 MB", "1.5GiB", ".5k", "1000"), words("K T iB . e9 _")),
}
