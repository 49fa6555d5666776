"""The exceptions and the warning category of the whole package."""


class Error(ValueError):
    """A fault in the input. The message names the place and the cause."""

    __module__ = "obserr"


class NotPositiveDefinite(Error):
    """A covariance that cannot be factorised.

    `block` is the location of a `CrossVariable` or the group label of a `WithinGroup` at which
    the factorisation failed, and None for a model that is not made of such blocks.
    """

    __module__ = "obserr"

    def __init__(self, message: str, block: int | str | None = None) -> None:
        super().__init__(message)
        self.block = block


class ObserrWarning(UserWarning):
    """Something in the input that is valid but probably not what was meant."""

    __module__ = "obserr"
