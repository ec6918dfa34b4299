"""Each spelling of a BIF file gives the same tables, and each fault gives its cause and line."""

import itertools
import random

import numpy as np
import pytest

from bn2cnf import InputError, LimitExceeded
from bn2cnf.formats.loading import parse

pytestmark = pytest.mark.filterwarnings("error")

HEAD = """network kitchen { }
variable Oven { type discrete [ 2 ] { hot, cool }; }
variable Flour { type discrete [ 3 ] { rye, wheat, spelt }; }
variable Loaf { type discrete [ 2 ] { risen, flat }; }
probability ( Oven ) { table 0.75, 0.25; }
probability ( Flour ) { table 0.125, 0.5, 0.375; }
probability ( Loaf | Oven, Flour ) {
"""
ROWS = """  (hot, rye) 0.6, 0.4;
  (cool, rye) 0.1, 0.9;
  (hot, wheat) 0.95, 0.05;
  (cool, wheat) 0.3, 0.7;
  (hot, spelt) 0.8, 0.2;
  (cool, spelt) 0.25, 0.75;
"""
PLAIN = HEAD + ROWS + "}\n"
LOAF = [[0.6, 0.4], [0.95, 0.05], [0.8, 0.2], [0.1, 0.9], [0.3, 0.7], [0.25, 0.75]]


def read(text, **options):
    return parse(text.encode(), "file", **options)


def edited(old, new):
    assert old in PLAIN
    return PLAIN.replace(old, new)


def with_property(text):
    return edited("(cool, rye)", f"property {text}\n(cool, rye)").replace("flat };", f"flat }}; property {text}\n")


SPELLINGS = {
    "plain": PLAIN,
    "one line": edited("\n", " "),
    "no spaces": edited(" ", "").replace("variable", "variable ").replace("type", "type ").replace("table", "table "),
    "no commas or bar": edited(",", "").replace("|", ""),
    "trailing commas": edited(" };", ", };").replace("0.4;", "0.4,;"),
    "no last semicolon": edited("0.75;\n}", "0.75\n};"),
    "no count": edited("[ 3 ]", ""),
    "capital keywords": edited("variable", "VARIABLE").replace("table", "Table").replace("discrete", "Discrete"),
    "quoted": edited("Oven, Flour", '"Oven" "Flour"').replace("rye", '"rye"').replace("Loaf", '"Loaf"'),
    "whole table": edited(ROWS, "table .6 .95 .8 .1 .3 .25\n 4E-1 5e-2 .2 .9 .7 +.75;"),
    "default row": edited("(hot, wheat)", "default"),
    "default root": edited("table 0.75", "default 0.75"),
    "empty label": edited("table 0.75", "() 0.75").replace("( Flour )", "( Flour | )"),
    "comments": "/* variable Ghost {\n} */" + edited("0.6, 0.4;", '0.6/* " */0.4; // (hot, rye) 1, 0;'),
    "no network": edited("network kitchen { }", ""),
    "network around all": edited("kitchen { }", "kitchen { property by me;") + "}",
    "tables first": PLAIN[PLAIN.index("probability") :] + PLAIN[: PLAIN.index("probability")],
    "quoted property": with_property('"a; {b} // c" ;'),
    "bare property": with_property("at = (1, 2) {'see': http://example.org/x} ;"),
    "property with a lone quote": with_property('tin = 9";'),
    "property of several lines": with_property('note = "one;\ntwo";'),
    "property with no semicolon": with_property("forgotten"),
}


@pytest.mark.parametrize("text", SPELLINGS.values(), ids=SPELLINGS)
def test_each_spelling_gives_the_same_network(text):
    oven, flour, loaf = read(text.replace("networkkitchen", "network kitchen")).nodes
    assert (flour.name, flour.states, loaf.parents) == ("Flour", ("rye", "wheat", "spelt"), ("Oven", "Flour"))
    assert oven.table.tolist() == [[0.75, 0.25]]
    np.testing.assert_allclose(loaf.table, LOAF, rtol=1e-15)


@pytest.mark.parametrize(
    "states",
    [
        (">=7.5", "Asy/Patch", "12+"),
        ("_35_45]", "1.0", "1"),
        ("table", "default", "property"),
        ("dark rye", "whole wheat", "a|b"),
        ("(0.5, 2]", "(2, 4)", "[4,inf)"),
        ("f(x)", "it's", "épeautre"),
        ('"a, b"', '"c; {d}"', '"// (e)"'),
    ],
)
def test_states_may_hold_almost_any_character(states):
    text = edited("rye", states[0]).replace(", wheat", f", {states[1]}").replace("spelt", states[2])
    _, flour, loaf = read(text).nodes
    assert flour.states == tuple(state.strip('"') for state in states)
    np.testing.assert_allclose(loaf.table, LOAF)


@pytest.mark.parametrize(
    "name", ["probability", "variable_1", "Kind of flour", "Flour (kg)", "0", "dog-out", '"a | b"']
)
def test_variables_may_have_odd_names(name):
    assert read(edited("Flour", name)).nodes[2].parents == ("Oven", name.strip('"'))


@pytest.mark.parametrize("seed", range(10))
def test_shuffled_rows_and_a_whole_table_put_each_number_in_its_place(seed):
    rng = random.Random(seed)
    *sizes, width = [rng.randint(1, 4) for _ in range(4)]
    labels = list(itertools.product(*map(range, sizes)))
    expected = np.random.default_rng(seed).dirichlet([1] * width, len(labels)).tolist()
    head = "".join(
        f"variable {name} {{ type discrete [{size}] {{ {' '.join(map(str, range(size)))} }}; }}\n"
        for name, size in zip("ABCD", [*sizes, width], strict=True)
    )
    head += "".join(f"probability ({name}) {{ table 1 {'0 ' * (sizes[i] - 1)}; }}\n" for i, name in enumerate("ABC"))
    rows = [f"{label} {' '.join(map(repr, row))};" for label, row in zip(labels, expected, strict=True)]
    rng.shuffle(rows)
    whole = "table " + " ".join(repr(row[state]) for state in range(width) for row in expected) + ";"
    for body in ("\n".join(rows), whole):
        np.testing.assert_allclose(read(f"{head} probability (D | A, B, C) {{ {body} }}").nodes[3].table, expected)


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ("  (cool, wheat) 0.3, 0.7;\n", "", 7, r"row \(cool, wheat\) of 'Loaf' is missing"),
        ("(cool, wheat)", "(hot, rye)", 11, r"row \(hot, rye\) .* repeated; it is also on line 8"),
        ("(cool, wheat)", "(cool, weat)", 11, "'Flour' has no state 'weat'; did you mean 'wheat'"),
        ("(cool, wheat)", "(wheat, cool)", 11, "'Oven' has no state 'wheat'"),
        ("(cool, wheat)", "(cool)", 11, "one state for each parent: Oven, Flour"),
        ("(cool, wheat)", "(cool, wheat", 11, r"lacks its `\)`"),
        ("0.3, 0.7;", "0.3, 0.7", 11, "lacks its `;`"),
        ("0.3, 0.7;\n  (hot, spelt) 0.8,", "0.3;\n  (hot, spelt) 0.7, 0.8,", 11, "needs 2 numbers but has 1"),
        ("0.3, 0.7", "0,3 0,7", 11, "point, not a comma"),
        ("0.3, 0.7", "1.3, -0.3", 11, "negative"),
        ("0.3, 0.7", "nan, 0.7", 11, "'nan' is not a finite number"),
        ("0.3, 0.7", "0.3,\n0.7x", 12, "'0.7x' is not a finite number"),
        ("0.3, 0.7", "0.3, 0.7_0", 11, "'0.7_0' is not a finite number"),
        ("0.3, 0.7", "1e-400, 1", 11, "too small"),
        ("0.3, 0.7", f"0.{'0' * 400}1, 1", 11, "too small"),
        ("0.3, 0.7", "0.3, 0.688", 11, "sums to 0.988, .* --normalize"),
        ("(cool, wheat) 0.3, 0.7", "default 0.3, 0.3", 11, r"\(cool, wheat\) of 'Loaf' sums to 0.6"),
        ("(cool, wheat) 0.3, 0.7", "default 1 0;\ndefault 0 1", 12, "second `default`"),
        ("(cool, wheat)", "table", 7, "both whole and by rows"),
        (ROWS, "", 7, "has no numbers"),
        (ROWS, "table .6 .4 .95 .05 .8 .2 .1 .9 .3 .7 .25 .75;", 8, "wrong order.*'Loaf' changes slowest"),
        ("Oven, Flour", "Oven, Fluor", 7, "no variable 'Fluor'; did you mean 'Flour'"),
        ("Oven, Flour", "Oven, Oven", 7, "parent 'Oven' twice"),
        ("Loaf | Oven, Flour", "Loaf, Oven | Flour", 7, r"VARIABLE \| PARENTS"),
        ("( Flour )", "( Oven )", 6, "table of 'Oven' is repeated"),
        ("probability ( Oven ) { table 0.75, 0.25; }", "", 2, "'Oven' has no table"),
        ("( Oven ) { table", "( Oven | Loaf ) { default", 5, "cycle: Oven -> Loaf -> Oven"),
        ("variable Loaf", "variable Oven", 4, "'Oven' is repeated; it is also on line 2"),
        ("variable Loaf", "/*\n*/ varaible Loaf", 5, "found 'varaible'"),
        ("variable Loaf", "utility Loaf", 4, "'Loaf' is a utility node"),
        ("variable Loaf", "network two { } variable Loaf", 4, "second network"),
        ("variable Loaf", "/* variable Loaf", 4, "ends early, in the comment"),
        ("risen, flat", "flat, flat", 4, "state 'flat' twice"),
        ("[ 3 ]", "[ 4 ]", 3, "'Flour' announces 4 states but lists 3"),
        ("discrete [ 2 ] { hot, cool }", "continuous", 2, "'Oven' is a continuous node"),
        ("0.25, 0.75;\n}", "0.25, 0.7", 13, "ends early"),
    ],
)
def test_a_fault_is_reported_with_its_line(old, new, line, cause):
    with pytest.raises(InputError, match=cause) as caught:
        read(edited(old, new))
    assert (caught.value.source, caught.value.line) == ("file", line)


def test_a_file_cut_anywhere_is_refused():
    for length in range(len(PLAIN.rstrip())):
        with pytest.raises(InputError):
            read(PLAIN[:length])


def test_rows_that_are_nearly_right_are_scaled_with_one_warning():
    with pytest.warns(UserWarning, match=r"scaled 2 rows .* \(cool, wheat\) of 'Loaf' on line 11") as caught:
        network = read(edited("0.3, 0.7", "0.3, 0.689").replace("0.6, 0.4", "0.6, 0.401"))
    assert len(caught) == 1
    assert network.nodes[2].table[4, 0] == pytest.approx(0.3 / 0.989)


def test_rounding_is_scaled_away_quietly_and_tiny_entries_survive():
    table = read(edited("0.3, 0.7", "1e-300, 0.999999")).nodes[2].table
    assert table[4].tolist() == [1e-300 / 0.999999, 1]


def test_normalize_scales_any_row_but_one_of_zeros():
    with pytest.warns(UserWarning, match="scaled 1 row "):
        assert read(edited("0.3, 0.7", "30, 10"), normalize=True).nodes[2].table[4].tolist() == [0.75, 0.25]
    with pytest.raises(InputError, match=r"sums to 0, not 1, and those states of its parents can occur"):
        read(edited("0.3, 0.7", "0, 0"), normalize=True)


@pytest.mark.parametrize(
    ("body", "error", "cause"),
    [
        ("default 0.5, 0.5;", LimitExceeded, "default row of 'x'"),
        (f"({'a ' * 60}) 0.5, 0.5;", InputError, r"a, b\) of 'x' is missing"),
        ("table 0.5, 0.5;", InputError, "but has 2"),
    ],
)
def test_a_table_under_sixty_parents_is_refused_without_being_allocated(body, error, cause):
    parents = [f"p{i}" for i in range(60)]
    text = "".join(f"variable {name} {{ type discrete [2] {{ a, b }}; }}" for name in [*parents, "x"])
    text += "".join(f"probability ({name}) {{ table 0.5, 0.5; }}" for name in parents)
    with pytest.raises(error, match=cause):
        read(f"{text} probability (x | {', '.join(parents)}) {{ {body} }}")
