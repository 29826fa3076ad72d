"""The one error that bad bytes may raise."""


class Malformed(Exception):
    """Input that cannot be read as the protocol. The connection that sent it is closed.

    `kind` classifies the mistake; `offset` is where the bad field starts in its message.
    """

    def __init__(self, message: str, cause: str, offset: int | None = None, kind: str = "malformed") -> None:
        super().__init__(f"{message}: {cause}" + ("" if offset is None else f" at offset {offset}"))
        self.message = message
        self.cause = cause
        self.offset = offset
        self.kind = kind


def wrong_type(message: str, cause: str) -> Malformed:
    return Malformed(message, cause, kind="wrong_type")
