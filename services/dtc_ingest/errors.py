"""The one exception that a person is meant to read."""


class UserError(Exception):
    """Something a person must put right. The message names the cause, the place and the way out.

    A command prints it without a traceback, and exits with `status`: 2 for a wrong call or an unreadable file,
    1 for work that could not be done.
    """

    def __init__(self, message: str, status: int = 1) -> None:
        super().__init__(message)
        self.status = status
