import ast
import importlib
import inspect
import struct
from random import Random

import pytest
from librt.strings import BytesWriter

from protocols.layout import Digits
from protocols.native import digits, itch50
from protocols.native.digits import NOT_DIGITS, read_digits, write_digits, write_in_pairs
from protocols.native.source import MODULES, Read, Write, source


def functions(kind):
    return [
        pytest.param(one, getattr(importlib.import_module(f"protocols.native.{module}"), one.name), id=name)
        for module, declared in MODULES.items()
        for one in declared
        if isinstance(one, kind) and (name := f"{module}.{one.name}")
    ]


def any_message(layout, random):
    """Its fixed fields. Some are all ones or all zeros, where a signed number would go wrong."""
    parts = []
    for field in layout.fields.values():
        if field.name == "type":
            parts.append(layout.code)
        elif isinstance(field.declared, Digits):
            parts.append(bytes(random.choices(b"0123456789", k=field.size)))
        else:
            parts.append(
                random.choice([random.randbytes(field.size), b"\xff" * field.size, bytes(field.size)])
            )
    return b"".join(parts)


def piece(message, field):
    return message[field.offset : field.offset + field.size]


def value(message, field):
    """By construct, where the field is a number."""
    is_text = field.struct_code().endswith("s") and not isinstance(field.declared, Digits)
    return piece(message, field) if is_text else field.declared.parse(piece(message, field))


@pytest.mark.parametrize("module", MODULES)
def test_the_generated_modules_are_up_to_date(module):
    kept = inspect.getsource(importlib.import_module(f"protocols.native.{module}"))
    assert ast.dump(ast.parse(kept)) == ast.dump(ast.parse(source(module))), "run `make native`"


@pytest.mark.parametrize("as_if_compiled", [False, True])
@pytest.mark.parametrize(("declared", "read"), functions(Read))
def test_a_reader_equals_construct(declared, read, as_if_compiled, monkeypatch):
    monkeypatch.setitem(read.__globals__, "IS_COMPILED", as_if_compiled)
    random, layout = Random(0), declared.layout
    for _ in range(50):
        message = any_message(layout, random)
        values = tuple(value(message, layout.span(name)) for name in declared.fields)
        assert read(message) == (values if len(values) > 1 else values[0])


@pytest.mark.parametrize("as_if_compiled", [False, True])
@pytest.mark.parametrize(("declared", "write"), functions(Write))
def test_a_writer_gives_the_message_that_construct_read(declared, write, as_if_compiled, monkeypatch):
    monkeypatch.setitem(write.__globals__, "IS_COMPILED", as_if_compiled)
    random, layout = Random(0), declared.layout
    for _ in range(50):
        message, tail = (
            any_message(layout, random),
            random.randbytes(random.randrange(300) * declared.has_tail),
        )
        arguments = []
        if declared.request:
            request = bytearray(any_message(declared.request, random))
            for name in declared.repeats:
                there = declared.request.span(name)
                request[there.offset : there.offset + there.size] = piece(message, layout.span(name))
            arguments.append(bytes(request))
        for field in layout.merged(declared.runs):
            if field.name not in ("type", *declared.repeats):
                arguments.append(value(message, field))
        out = BytesWriter()
        write(out, *arguments, *[tail] * declared.has_tail)
        header = (len(message + tail) + 1).to_bytes(2) + b"S" if declared.sequenced else b""
        assert out.getvalue() == header + message + tail


@pytest.mark.parametrize("as_if_compiled", [False, True])
def test_a_text_of_the_wrong_length_is_refused_before_anything_is_written(as_if_compiled, monkeypatch):
    monkeypatch.setattr(itch50, "IS_COMPILED", as_if_compiled)
    out = BytesWriter()
    with pytest.raises((ValueError, struct.error)):
        itch50.add_order(out, 1, 2, 3, b"BB", 100, b"AAPL    ", 10_0000)
    with pytest.raises(ValueError, match="Add Order: a text has the wrong length"):
        itch50.add_order(out, 1, 2, 3, b"B", 100, b"AAPL", 10_0000)
    assert len(out) == 0


@pytest.mark.parametrize("size", range(1, 12))
def test_digits_are_filled_with_zeros_and_never_cut(size):
    for number in (0, 7, 10**size // 7, 10**size - 1, 10**size, 10**25):
        out = BytesWriter()
        write_digits(out, number, size)
        assert out.getvalue().decode() == str(number).zfill(size)


@pytest.mark.parametrize("size", range(1, 12))
def test_the_compiled_way_gives_the_same_digits(size):
    for number in (0, 7, 10**size // 7, 10**size - 1):
        out = BytesWriter()
        write_in_pairs(out, number, size)
        assert out.getvalue().decode() == str(number).zfill(size)


@pytest.mark.parametrize("as_if_compiled", [False, True])
def test_digits_are_counted(as_if_compiled, monkeypatch):
    monkeypatch.setattr(digits, "IS_COMPILED", as_if_compiled)
    assert (digits.count_digits(0), digits.count_digits(-5)) == (1, 2)
    for size in range(1, 22):
        assert digits.count_digits(10 ** (size - 1)) == digits.count_digits(10**size - 1) == size


@pytest.mark.parametrize("as_if_compiled", [False, True])
def test_only_digits_are_read_as_a_number(as_if_compiled, monkeypatch):
    monkeypatch.setattr(digits, "IS_COMPILED", as_if_compiled)
    assert read_digits(b"x0019999999x", 1, 11) == 19_999_999
    for byte in set(range(256)) - set(b"0123456789"):
        for text in (b"%c12" % byte, b"1%c2" % byte, b"12%c" % byte):
            assert read_digits(text, 0, 3) == NOT_DIGITS
