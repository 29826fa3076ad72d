from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gateway.common.errors import UserError
from gateway.tools.conform import reader
from gateway.tools.conform.grammar import ACTOR_STEPS, STEPS
from gateway.tools.conform.library import SHIPPED, load, select
from gateway.tools.conform.reader import parse, read

HEAD = "title T\nrun psx over ouch50\n"
ORDER = "taker buy 100 @ 10.00 as b1\n"


def one(text):
    [scenario] = parse(text, Path("t.scenario"))
    return scenario


def expected(run):
    return [str(line) for step in run.steps for line in step.expectations if line.line.when.holds(run)]


def test_runs_are_every_venue_protocol_and_era_that_existed():
    scenario = one("title T\nrun psx over ouch50 ouch42\nrun bx over rash\nera 2020 2022\n" + ORDER)
    assert [run.variant for run in scenario.runs] == [
        "psx ouch50 2022",
        "psx ouch42 2020",
        "psx ouch42 2022",
        "bx rash 2020",
        "bx rash 2022",
    ]


def test_on_needs_one_name_of_each_kind():
    text = "title T\nrun psx bx over ouch50 rash\n" + ORDER
    runs = one(text + "on bx ouch50 ouch42: b1 accepted\nnot on bx ouch50: b1 rejected").runs
    assert {run.variant: expected(run) for run in runs} == {
        "psx ouch50 2022": ["b1 rejected"],
        "psx rash 2022": ["b1 rejected"],
        "bx ouch50 2022": ["b1 accepted"],
        "bx rash 2022": ["b1 rejected"],
    }


@pytest.mark.parametrize(
    ("mirror", "image"),
    [("mirror about 10.05", "10.06 shown-at=10.07"), ("mirror", "10.00 shown-at=10.01")],
)
def test_the_mirror_reflects_prices(mirror, image):
    _, mirrored = one(f"{HEAD}{mirror}\n{ORDER}b1 repriced 10.04 shown-at=10.03").runs
    assert expected(mirrored) == [f"b1 repriced @ {image}"]


@pytest.mark.parametrize("spelling", ["15:30", "15:30:00.0", "3:30 PM", "3:30p.m. ET", "15h30"])
def test_spellings_of_the_time(spelling):
    assert one(f"{HEAD}start {spelling}\n{ORDER}").start_time == "15:30:00.000000000"


def test_settings_keep_their_types():
    line = 'venue Peg-Hold = 0.5 cap=3 lop=No mode=Cancel-Oldest firms=[abcd, efgh] password=Pw name="7"\n'
    assert one(HEAD + line + ORDER).venue_settings[0][1] == {
        "peg_hold": "0.5",
        "cap": 3,
        "lop": False,
        "mode": "cancel_oldest",
        "firms": ["ABCD", "EFGH"],
        "password": "Pw",
        "name": "7",
    }


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_as_a_word_processor_saves_it(tmp_path, encoding):
    lines = [
        "Title: Loose",
        " RUN\tPSX, BX over RASH ",
        "Taker BUY 1,500@$10.05 Peg = Primary offset=\u2013$0.01 AS B1  # note",
        "B1\xa0Cancelled 1,500 Reason=Post_Only_Away rule=po-5",
    ]
    file = tmp_path / "loose.scenario"
    file.write_bytes("\r\n".join(lines).encode(encoding))
    [scenario] = read(file)
    assert (scenario.title, scenario.rules, len(scenario.runs)) == ("Loose", ["PO-5"], 2)
    assert expected(scenario.runs[0]) == ["b1 canceled 1500 reason=post-only-away rule=PO-5"]


@pytest.mark.parametrize(
    ("text", "error"),
    [
        ("", "t.scenario: holds no scenario"),
        (ORDER, ":1: a scenario starts with its `title`"),
        ("title T\n" + ORDER, ":1: the scenario needs a line such as `run"),
        (HEAD, ":1: the scenario has no steps"),
        ("title T\nrun psx ouch50", ":2: write `run VENUES over PROTOCOLS`"),
        ("title T\nrun nyse over ouch50", ":2: 'nyse' is not a venue"),
        (HEAD + "era 2020\n" + ORDER, ":1: psx had no ouch50 port in 2020"),
        (HEAD + "start 25:00", ":3: '25:00' is not a time of day"),
        (HEAD + "qoute 10.00 x 10.01", ":3: 'qoute' is not a step.*did you mean 'quote'"),
        (HEAD + "quote NYSE 10,05 x 10.10", ":3: '10,05' is not a price"),
        (HEAD + "quote NYSE 10.00001 x 11", ":3: 10.00001 has more than 4 decimals"),
        (HEAD + "quote NYSE 10.00", ":3: the line ends where 'x' should be"),
        (HEAD + "taker buy 100 @ 10", ":3: the order needs a name"),
        (HEAD + "taker buy 100 @ 10 hiden as b1", ":3: .*did you mean 'hidden'"),
        (HEAD + "taker buy 100 @ 10 pegg=market as b1", ":3: 'pegg=' is not an option"),
        (HEAD + "taker buy 100 @ 10 peg= as b1", ":3: peg: needs exactly one value"),
        (HEAD + "taker buy 100 @ 10 as book", ":3: 'book' cannot be a name"),
        (HEAD + "buy 100 @ 10 as b1", ":3: .*is an actor's name"),
        (HEAD + ORDER + "b2 accepted", ":4: no order above is named 'b2'"),
        (HEAD + ORDER + "b1 acepted", ":4: .*did you mean 'accepted'"),
        (HEAD + ORDER + "b1 canceled reason=colar", ":4: reason: .*did you mean 'collar'"),
        (HEAD + ORDER + "b1 accepted\nnothing happens", ":5: `nothing happens` contradicts"),
        (HEAD + ORDER + "nothing happens\nb1 accepted", ":5: `nothing happens` contradicts"),
        (HEAD + ORDER + "on rash b1 accepted", ":4: a colon must end"),
        (HEAD + ORDER + "mirror", ":4: `mirror` belongs above the first step"),
        (HEAD + "mirror\ntaker sell short 100 @ 10 as s1", ":4: a short sale has no mirror image"),
        (HEAD + "mirror about 4\n" + ORDER, ":4: 10.00 has no positive mirror image"),
        (HEAD + "\x1b[32mhalt", ":3: the line holds the control character"),
        (HEAD + "advance 3 weeks", ":3: '3 weeks' is not a length of time"),
        (HEAD + "call POST /v1/clock {advance}", ":3: .* is not JSON"),
        (HEAD + "call GET /v1/$nobody", r":3: '\$nobody' is not"),
    ],
)
def test_a_mistake_gets_its_line_and_cause(text, error):
    with pytest.raises(UserError, match=error):
        parse(text, Path("t.scenario"))


def test_every_bad_file_is_named_at_once(tmp_path):
    for name in "ab":
        (tmp_path / f"{name}.scenario").write_text("oops")
    with pytest.raises(UserError, match=r"a\.scenario:1: .*\n.*b\.scenario:1: "):
        load([tmp_path])


def test_filters_take_a_rule_or_its_family():
    scenarios = parse(f"{HEAD}rules COL-2\n{ORDER}{HEAD}rules COL-21\n{ORDER}", Path("t.scenario"))
    assert [len(select(scenarios, [rule])) for rule in ("COL-2", "COL", "PEG")] == [1, 2, 0]
    assert select(scenarios, venues=["bx"]) == select(scenarios, protocols=["rash"]) == []


SAMPLE = (SHIPPED / "nasdaq" / "collar-examples.scenario").read_text().split(" ")


@settings(derandomize=True, max_examples=200, deadline=None)
@given(st.integers(0, len(SAMPLE) - 1), st.text(max_size=4) | st.sampled_from([*SAMPLE, "=", "@", "\n"]))
@pytest.mark.slow
def test_a_damaged_file_is_read_or_refused_with_its_place(index, word):
    try:
        assert parse(" ".join([*SAMPLE[:index], word, *SAMPLE[index + 1 :]]), Path("t.scenario"))
    except UserError as error:
        assert str(error).split(":")[1].isdigit()


LATER_WORDS = sorted({*STEPS, *ACTOR_STEPS, *reader._HEADINGS, *reader._BLOCK_KEYWORDS} - reader._RESERVED)


@pytest.mark.parametrize("word", LATER_WORDS)
def test_a_word_that_release_0_1_0_left_free_is_still_a_name(word):
    assert len(reader._RESERVED) == 45  # As that release had them.
    [run] = one(f"{HEAD}{word} buy 100 @ 10.00 as b1\nb1 accepted\n{word} logout\n{word} disconnected").runs
    assert expected(run) == ["b1 accepted", f"{word} disconnected"]
    [run] = one(f"{HEAD}taker buy 100 @ 10.00 as {word}\n{word} accepted\ntaker cancel {word}").runs
    assert expected(run) == [f"{word} accepted"]
