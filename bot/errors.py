"""The error that a user can mend."""


class UserError(Exception):
    """Bad input or settings. The message names the cause and the mend, and is shown without a traceback."""
