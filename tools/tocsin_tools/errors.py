"""The error that ends a command with one line and exit status 2."""


class UserError(Exception):
    """Bad input. The message names the cause and, where there is one, the fix."""
