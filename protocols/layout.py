"""Messages declared once with construct, and the `struct` fast path derived from them.

`parse` and `build` go through construct and deal in text and integers. `reader`, `writer` and
`template` are for the hot path: binary numbers are integers, everything else is the wire's bytes.
Where they take a run `"a..b"`, `"a+b"` means the same bytes as one unsigned integer.
"""

import struct
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any, NamedTuple

import construct as cs

from protocols.errors import Malformed, wrong_type

Fields = dict[str, Any]
Reader = Callable[[bytes], tuple[Any, ...]]
Writer = Callable[..., bytes]


class Alpha(cs.Adapter):  # type: ignore[misc]
    """Space-padded text. Latin-1, so that any byte survives a round trip."""

    def __init__(self, size: int, *, right_justified: bool = False) -> None:
        super().__init__(cs.Bytes(size))
        self.size = size
        self.right_justified = right_justified

    def _decode(self, obj: bytes, context: Any, path: str) -> str:
        text = obj.decode("latin-1")
        return text.strip(" ") if self.right_justified else text.rstrip(" ")

    def _encode(self, obj: str, context: Any, path: str) -> bytes:
        raw = obj.encode("latin-1")
        return raw.rjust(self.size) if self.right_justified else raw.ljust(self.size)


class Digits(cs.Adapter):  # type: ignore[misc]
    """An ASCII number. Zero-filled by default; space-padded ones may be blank, which reads as 0."""

    def __init__(self, size: int, *, fill: bytes = b"0") -> None:
        super().__init__(cs.Bytes(size))
        self.size = size
        self.fill = fill

    def _decode(self, obj: bytes, context: Any, path: str) -> int:
        digits = obj.lstrip(b" ") if self.fill == b"0" else obj.strip(b" ") or b"0"
        if not digits.isdigit():
            raise cs.ValidationError(f"{obj.decode('latin-1')!a} is not a number", path=path)
        return int(digits)

    def _encode(self, obj: int, context: Any, path: str) -> bytes:
        if obj < 0:
            raise cs.ValidationError(f"{obj} is negative", path=path)
        return (b"%d" % obj).rjust(self.size, self.fill)


Char = Alpha(1)


def message_type(code: bytes) -> Any:
    return "type" / cs.Const(code)


class Field(NamedTuple):
    name: str
    offset: int
    size: int
    declared: Any

    def struct_code(self) -> str:
        if isinstance(self.declared, cs.FormatField):
            return str(self.declared.fmtstr[1:])
        return f"{self.size}s"


class Layout:
    """One message: fixed fields, then an optional `tail` of variable or optional ones."""

    def __init__(self, name: str, *fixed: Any, tail: tuple[Any, ...] = ()) -> None:
        self.name = name
        self.declared = fixed
        self.construct = cs.Struct(*fixed, *tail, cs.Terminated)
        self.fields: dict[str, Field] = {}
        self.size = 0
        self.byte_order = ">"
        for named in fixed:
            field = Field(named.name, self.size, named.sizeof(), named.subcon)
            self.fields[field.name] = field
            self.size += field.size
            if isinstance(field.declared, cs.FormatField) and field.size > 1:
                self.byte_order = field.declared.fmtstr[0]
        self.code: bytes = self.fields["type"].declared.value if "type" in self.fields else b""

    def parse(self, data: bytes) -> Fields:
        if len(data) < self.size:
            raise Malformed(self.name, f"{len(data)} bytes where at least {self.size} are needed", len(data))
        try:
            parsed = self.construct.parse(data)
        except cs.TerminatedError:
            raise Malformed(self.name, f"{len(data)} bytes are more than it holds", self.size) from None
        except cs.ConstructError as error:
            name = (error.path or "").rpartition(" -> ")[2]
            offset = self.fields[name].offset if name in self.fields else self.size
            raise Malformed(self.name, f"{name}: {str(error).splitlines()[-1]}", offset) from None
        return {name: value for name, value in parsed.items() if name not in ("_io", "type")}

    def build(self, **fields: Any) -> bytes:
        try:
            return bytes(self.construct.build(fields))
        except KeyError as error:
            raise ValueError(f"{self.name} needs {error}") from None
        except cs.ConstructError as error:
            raise ValueError(f"{self.name}: {' '.join(str(error).splitlines())}") from None

    def reader(self, *names: str) -> Reader:
        """Unpacks the named fields, in wire order. `"a..b"` reads that run as one piece of bytes."""
        codes, position = [], 0
        for field in map(self.span, names):
            if field.offset < position:
                raise ValueError(f"{self.name}: {field.name} is out of order")
            codes.append(f"{field.offset - position}x{field.struct_code()}")
            position = field.offset + field.size
        return struct.Struct(self.byte_order + "".join(codes)).unpack_from

    def writer(self, *runs: str, header: bytes = b"") -> Writer:
        """Packs every fixed field but the leading type. Each `"a..b"` run is passed as one piece.

        A `header` goes before a leading type.
        """
        fields = self.merged(runs)
        codes = [field.struct_code() for field in fields]
        if fields[0].name != "type":
            return struct.Struct(self.byte_order + "".join(codes)).pack
        codes[0] = f"{len(header + self.code)}s"
        return partial(struct.Struct(self.byte_order + "".join(codes)).pack, header + self.code)

    def template(self, *runs: str) -> bytes:
        """The `writer` of an ASCII message, as a format for `%`."""
        return b"".join(
            self.code
            if field.name == "type"
            else b"%%0%dd" % field.size
            if isinstance(field.declared, Digits)
            else b"%%-%db" % field.size
            for field in self.merged(runs)
        )

    def run(self, first: str, last: str) -> tuple[Any, ...]:
        """The declarations from `first` to `last`, for a message that repeats them."""
        names = list(self.fields)
        return self.declared[names.index(first) : names.index(last) + 1]

    def span(self, name: str) -> Field:
        """A field, or a run of them as one."""
        if "+" in name:
            run = self.span(name.replace("+", ".."))
            code = {2: "H", 4: "L", 8: "Q"}[run.size]
            return run._replace(name=name, declared=cs.FormatField(self.byte_order, code))
        first, _, last = name.partition("..")
        if not last:
            return self.fields[first]
        start, end = self.fields[first], self.fields[last]
        return Field(name, start.offset, end.offset + end.size - start.offset, None)

    def merged(self, runs: tuple[str, ...]) -> list[Field]:
        """Every fixed field, with each of these runs as one."""
        spans = {span.offset: span for span in map(self.span, runs)}
        found, position = [], 0
        for field in self.fields.values():
            if field.offset >= position:
                found.append(spans.get(field.offset, field))
                position = found[-1].offset + found[-1].size
        return found


class Direction(Mapping[bytes, Layout]):
    """The messages that one side of a protocol may send, by type code."""

    def __init__(self, name: str, *layouts: Layout) -> None:
        self.name = name
        self._layouts = {layout.code: layout for layout in layouts}
        self._type = layouts[0].fields["type"]

    def __getitem__(self, code: bytes) -> Layout:
        return self._layouts[code]

    def __iter__(self) -> Iterator[bytes]:
        return iter(self._layouts)

    def __len__(self) -> int:
        return len(self._layouts)

    def layout_of(self, data: bytes) -> Layout:
        code = data[self._type.offset : self._type.offset + self._type.size]
        if code not in self._layouts:
            raise wrong_type(self.name, f"unknown message type {code.decode('latin-1')!a}")
        return self._layouts[code]

    def parse(self, data: bytes) -> tuple[Layout, Fields]:
        layout = self.layout_of(data)
        return layout, layout.parse(data)
