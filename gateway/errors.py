"""The error for anything that a user got wrong."""


class UserError(Exception):
    """Bad input. The text names the place and the cause, and is shown without a traceback."""


class NotFound(UserError):
    """The thing named does not exist."""
