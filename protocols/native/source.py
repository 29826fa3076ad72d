"""Derives this package's modules from the declarations: `python -m protocols.native.source MODULE`."""

import sys
from collections.abc import Iterator
from typing import NamedTuple

import construct as cs

from protocols import itch50, ouch50, quotes, rash
from protocols.layout import Digits, Field, Layout
from protocols.soup.framing import Framer

_NUMBERS = {"H": "u16_be", "L": "u32_be", "Q": "u64_be"}
_WORDS = {8: "u64_be", 4: "u32_be", 2: "u16_be", 1: "i8"}
_LONGEST_IN_WORDS = 14  # Copied word by word, it needs no object of its own.


class Read(NamedTuple):
    """Gives these fields, or runs of them, several in a tuple. The message must be long enough."""

    name: str
    layout: Layout
    fields: tuple[str, ...]

    def lines(self) -> Iterator[str]:
        fields = [self.layout.span(name) for name in self.fields]
        types = ", ".join(map(_type, fields))
        result = f"tuple[{types}]" if fields[1:] else types
        by_struct = fields[1:] and not any(isinstance(field.declared, Digits) for field in fields)
        if by_struct:
            unpacks = f"Final[Callable[[bytes], {result}]]"
            yield f"_{self.name}: {unpacks} = Struct({_picking(fields)!r}).unpack_from\n\n"
        yield f"def {self.name}(message: bytes) -> {result}:"
        yield f'    """{self.layout.name}: {", ".join(self.fields)}."""'
        if by_struct:
            yield "    if not IS_COMPILED:"
            yield f"        return _{self.name}(message)"
        yield f"    return ({', '.join(map(_read, fields))})"


class Write(NamedTuple):
    """Takes each field in wire order, but those that it `repeats` from the client's `request`."""

    name: str
    layout: Layout
    runs: tuple[str, ...] = ()
    request: Layout | None = None
    repeats: tuple[str, ...] = ()
    has_tail: bool = False  # More bytes follow the fixed fields.
    sequenced: bool = True  # It writes a whole SoupBinTCP packet.

    def lines(self) -> Iterator[str]:
        fields = self.layout.merged(self.runs)
        given = [field for field in fields if field.name not in ("type", *self.repeats)]
        parameters = ["out: BytesWriter"] + ["request: bytes"] * bool(self.repeats)
        parameters += [f"{_name(field)}: {_type(field)}" for field in given]
        if self.sequenced:
            codes = "".join("c" if field.struct_code() == "1s" else field.struct_code() for field in fields)
            yield f"_pack_{self.name}: Final = Struct({'>Hc' + codes!r}).pack\n\n"
        yield f"def {self.name}({', '.join(parameters + ['tail: bytes'] * self.has_tail)}) -> None:"
        texts = [one for one in given if _type(one) == "bytes"]
        letters = [one for one in texts if one.size == 1 and self.sequenced]  # struct checks these itself.
        yield from self._check([one for one in texts if one not in letters])
        header = Framer().sequenced(bytes(self.layout.size))[: -self.layout.size] if self.sequenced else b""
        if header:
            length = f"{int.from_bytes(header[:2])}{' + len(tail)' * self.has_tail}"
            values = ", ".join([length, repr(header[2:]), *map(self._value, fields)])
            yield "    if not IS_COMPILED:"
            yield f"        out.write(_pack_{self.name}({values}){' + tail' * self.has_tail})"
            yield "        return"
        yield from self._check(letters)
        if header and self.has_tail:
            yield f"    write_u16_be(out, {int.from_bytes(header[:2])} + len(tail))"
            header = header[2:]
        for field in fields:
            yield from (f"    {line}" for line in self._write(field, header))
        if self.has_tail:
            yield "    out.write(tail)"

    def _check(self, texts: list[Field]) -> Iterator[str]:
        if texts:
            yield f"    if {' or '.join(f'len({_name(one)}) != {one.size}' for one in texts)}:"
            yield f'        raise ValueError("{self.layout.name}: a text has the wrong length")'

    def _value(self, field: Field) -> str:
        if self.request is not None and field.name in self.repeats:
            at = self.request.span(field.name).offset
            return f"request[{at}:{at + field.size}]"
        return repr(self.layout.code) if field.name == "type" else _name(field)

    def _write(self, field: Field, header: bytes) -> Iterator[str]:
        if field.name == "type":
            assert not (header and field.offset)
            yield f"out.write({header + self.layout.code!r})"
        elif field.name in self.repeats:
            assert self.request is not None
            at = self.request.span(field.name).offset
            end = at + field.size
            if field.size > _LONGEST_IN_WORDS:
                yield f"out.write(request[{at}:{end}])  # {field.name}"
                return
            while at < end:
                size = max(size for size in _WORDS if size <= end - at)
                yield f"write_{_WORDS[size]}(out, read_{_WORDS[size]}(request, {at}))  # {field.name}"
                at += size
        elif isinstance(field.declared, Digits):
            yield f"write_digits(out, {_name(field)}, {field.size})"
        elif _type(field) == "int":
            yield f"write_{_NUMBERS[field.struct_code()]}(out, {_name(field)})"
        else:
            yield f"out.write({_name(field)})"


def _name(field: Field) -> str:
    return field.name.replace("..", "_to_").replace("+", "_and_")


def _type(field: Field) -> str:
    if isinstance(field.declared, cs.FormatField):
        assert field.declared.fmtstr[0] == ">"
        return "int"
    return "int" if isinstance(field.declared, Digits) else "bytes"


def _picking(fields: list[Field]) -> str:
    """A struct format that passes over the bytes between them."""
    codes, end = ">", 0
    for field in fields:
        codes += f"{field.offset - end}x" * (field.offset > end) + field.struct_code()
        end = field.offset + field.size
    return codes


def _read(field: Field) -> str:
    if isinstance(field.declared, Digits):
        return f"read_digits(message, {field.offset}, {field.offset + field.size})"
    if _type(field) == "int":
        return f"read_{_NUMBERS[field.struct_code()]}(message, {field.offset})"
    return f"message[{field.offset} : {field.offset + field.size}]"


def _itch(name: str, layout: Layout) -> Write:
    return Write(name, layout, (itch50.STAMP,))


_ORDER = (itch50.STAMP, "order_reference_number")
_HANDLING = ("capacity..cross_type",)
_ECHOED = ("side", "symbol", "cl_ord_id")
_RASH_RUNS = ("token..side", "time_in_force..display", "peg_type..route_dest")
_RASH_ECHOED = ("token..side", "symbol", "customer_id")
_RASH_CROSS = "iso_eligibility..cross_type"

MODULES: dict[str, list[Read | Write]] = {
    "itch50": [
        _itch("add_order", itch50.ADD_ORDER),
        _itch("add_order_with_mpid", itch50.ADD_ORDER_WITH_MPID),
        _itch("order_executed", itch50.ORDER_EXECUTED),
        _itch("order_executed_with_price", itch50.ORDER_EXECUTED_WITH_PRICE),
        _itch("order_cancel", itch50.ORDER_CANCEL),
        _itch("order_delete", itch50.ORDER_DELETE),
        _itch("order_replace", itch50.ORDER_REPLACE),
        _itch("trade", itch50.TRADE),
        Read("read_add_order", itch50.ADD_ORDER, (*_ORDER, "side", "shares", "stock", "price")),
        Read("read_order_delete", itch50.ORDER_DELETE, _ORDER),
    ],
    "ouch50": [
        Read("read_enter_order", ouch50.ENTER_ORDER, ("user_ref_num", "side", "quantity", "symbol", "price")),
        Read("read_cancel_order", ouch50.CANCEL_ORDER, ("user_ref_num", "quantity")),
        Write("accepted", ouch50.ACCEPTED, _HANDLING, ouch50.ENTER_ORDER, _ECHOED, has_tail=True),
        Write("replaced", ouch50.REPLACED, _HANDLING, ouch50.ENTER_ORDER, _ECHOED, has_tail=True),
        Write("canceled", ouch50.CANCELED, has_tail=True),
        Write("executed", ouch50.EXECUTED, has_tail=True),
        Write("priority_update", ouch50.PRIORITY_UPDATE, has_tail=True),
    ],
    "quotes": [
        Read("read_recorded", quotes.RECORDED, tuple(quotes.RECORDED.fields)[1:]),
    ],
    "rash": [
        Read(
            "read_enter_order",
            rash.ENTER_ORDER,
            ("token", "side", "shares", "symbol", "price", "time_in_force..route_dest"),
        ),
        Read("read_shares", rash.ENTER_ORDER, ("shares",)),
        Read("read_cancel_order", rash.CANCEL_ORDER, ("token", "shares")),
        Write("accepted", rash.ACCEPTED, _RASH_RUNS, rash.ENTER_ORDER, _RASH_ECHOED, sequenced=False),
        Write(
            "accepted_with_cross",
            rash.ACCEPTED_WITH_CROSS,
            (*_RASH_RUNS, _RASH_CROSS),
            rash.ENTER_ORDER_WITH_CROSS,
            (*_RASH_ECHOED, _RASH_CROSS),
            sequenced=False,
        ),
        Write("canceled", rash.CANCELED, sequenced=False),
        Write("executed", rash.EXECUTED, sequenced=False),
    ],
}


def source(module: str) -> str:
    code = "\n\n\n".join("\n".join(function.lines()) for function in MODULES[module])
    calls = [f"{verb}_{word}" for verb in ("read", "write") for word in sorted(_WORDS.values())]
    names = ["BytesWriter"] * ("BytesWriter" in code) + [call for call in calls if f"{call}(" in code]
    imports = f"from librt.strings import {', '.join(names)}\n"
    if "IS_COMPILED" in code:
        imports = f"from struct import Struct\nfrom typing import Final\n\n{imports}"
        imports += "\nfrom protocols.native.build import IS_COMPILED\n"
    if "Callable" in code:
        imports = f"from collections.abc import Callable\n{imports}"
    if "write_digits(" in code:
        imports += "\nfrom protocols.native.digits import read_digits, write_digits\n"
    return f'"""Generated from `protocols.{module}` by `make native`. Do not edit."""\n\n{imports}\n\n{code}'


if __name__ == "__main__":
    print(source(sys.argv[1]))
