import construct as cs
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from protocols import ouch42, ouch50, rash
from protocols.errors import Malformed
from protocols.layout import Alpha, Char, Digits, Direction, Layout, message_type
from tests.protocols.pieces import damaged, quick

BINARY = [
    layout for side in (ouch50, ouch42) for way in (side.INBOUND, side.OUTBOUND) for layout in way.values()
]
ASCII = [*rash.INBOUND.values(), *rash.OUTBOUND.values()]
SAMPLE = Layout("Sample", message_type(b"S"), "count" / cs.Int16ub, "name" / Alpha(4), "size" / Digits(3))


def named(layout):
    return f"{layout.name}-{layout.size}"


def values_of(layout):
    """Any values that fit, drawn as one run of bytes to keep the test quick."""

    def value(field, raw):
        if isinstance(field.declared, Alpha):
            return raw.decode("latin-1").rstrip(" ")
        number = int.from_bytes(raw, "big")
        return number % 10**field.size if isinstance(field.declared, Digits) else number

    fields = [field for field in layout.fields.values() if field.name != "type"]
    return st.binary(min_size=layout.size, max_size=layout.size).map(
        lambda data: {f.name: value(f, data[f.offset : f.offset + f.size]) for f in fields}
    )


def on_the_wire(layout, name, value):
    field = layout.fields[name]
    if isinstance(field.declared, Digits):
        return str(value).zfill(field.size).encode()
    return value.encode("latin-1").ljust(field.size) if isinstance(value, str) else value


@pytest.mark.parametrize("layout", BINARY + ASCII, ids=named)
@settings(quick, max_examples=20)
@given(data=st.data())
def test_the_fast_path_equals_construct(layout, data):
    values = data.draw(values_of(layout))
    built = layout.build(**values)
    assert layout.parse(built).items() >= values.items()
    raw = [on_the_wire(layout, name, value) for name, value in values.items()]
    assert layout.reader(*values)(built) == tuple(raw)
    assert [layout.reader(name)(built)[0] for name in values] == raw
    if layout in ASCII:
        bare = (value.encode("latin-1") if isinstance(value, str) else value for value in values.values())
        assert layout.template() % tuple(bare) == built
    else:
        assert layout.writer()(*raw) == built[: layout.size]


@pytest.mark.parametrize("layout", [ouch50.REPLACED, ouch42.ENTER_ORDER, rash.ACCEPTED], ids=named)
@settings(quick, max_examples=30)
@given(data=st.data())
def test_any_run_of_fields_is_read_and_written_as_one_piece(layout, data):
    values = data.draw(values_of(layout))
    names, built = list(values), layout.build(**values)
    first = data.draw(st.integers(1, len(names) - 1))
    last = data.draw(st.integers(first, len(names) - 1))
    run = f"{names[first]}..{names[last]}"
    piece = b"".join(layout.fields[name].declared.build(values[name]) for name in names[first : last + 1])
    assert layout.reader(run)(built) == (piece,)
    arguments = [on_the_wire(layout, n, v) if isinstance(v, str) else v for n, v in values.items()]
    arguments[first : last + 1] = [piece]
    if layout in ASCII:
        assert layout.template(run) % tuple(arguments) == built
    else:
        assert layout.writer(run)(*arguments) == built[: layout.size]


def test_a_run_can_be_one_number():
    layout = Layout("Pair", "high" / cs.Int8ub, "low" / cs.BytesInteger(3))
    assert layout.reader("high+low")(b"\1\2\3\4") == (0x01020304,)
    assert layout.writer("high+low")(0x01020304) == b"\1\2\3\4"


def test_a_reader_takes_its_fields_in_wire_order():
    with pytest.raises(ValueError, match="count is out of order"):
        SAMPLE.reader("name", "count")


@pytest.mark.parametrize(("data", "cause", "offset"), [
    pytest.param(b"S\0\1abcd01",   "9 bytes where at least 10", 9, id="short"),
    pytest.param(b"S\0\1abcd0123", "11 bytes are more",        10, id="long"),
    pytest.param(b"S\0\1abcd0x2",  "size: '0x2' is not",        7, id="a letter in a number"),
    pytest.param(b"S\0\1abcd-12",  "size: '-12' is not",        7, id="a sign"),
    pytest.param(b"S\0\1abcd12 ",  "size: '12 ' is not",        7, id="a trailing space"),
])  # fmt: skip
def test_bad_bytes_name_the_message_the_cause_and_the_offset(data, cause, offset):
    with pytest.raises(Malformed, match=f"^Sample: {cause}") as caught:
        SAMPLE.parse(data)
    assert caught.value.offset == offset


@pytest.mark.parametrize(
    "change", [{"count": 65_536}, {"count": -1}, {"name": "abcde"}, {"size": 1_000}, {"size": -1}], ids=str
)
def test_a_value_that_does_not_fit_is_refused_not_cut(change):
    with pytest.raises(ValueError, match=f"^Sample: .*{next(iter(change))}"):
        SAMPLE.build(**{"count": 1, "name": "a", "size": 1} | change)


def test_a_direction_finds_the_type_wherever_it_stands():
    late = Layout("Late", "first" / Char, message_type(b"L"))
    assert Direction("Test", late).parse(b"xL") == (late, {"first": "x"})
    with pytest.raises(Malformed, match="Test: unknown message type 'x'"):
        Direction("Test", late).parse(b"Lx")


@pytest.mark.parametrize("way", [ouch50.INBOUND, ouch42.INBOUND, rash.INBOUND], ids=lambda way: way.name)
@quick
@given(data=st.data())
def test_damaged_bytes_parse_or_are_malformed(way, data):
    whole = [
        layout.build(
            **{f.name: "" if isinstance(f.declared, Alpha) else 0 for f in [*layout.fields.values()][1:]}
        )
        for layout in way.values()
    ]
    message = data.draw(damaged(whole))
    try:
        layout, fields = way.parse(message)
    except Malformed as error:
        assert error.cause
    else:
        assert layout.parse(layout.build(**fields)) == fields
