"""What the service can refuse, beyond what the engine does."""

from olai.errors import OlaiError


class SetupError(OlaiError):
    """The operator has to change something before the process can start."""

    code = "bad_setup"


class UnavailableError(OlaiError):
    """A passing fault. The message is for callers; the cause, which may name hosts and paths, is for the log."""

    code = "unavailable"


class DeleteRefusedError(UnavailableError):
    """The object store works, but will not delete something: it is locked, or a permission is missing."""

    code = "refused"


class MissingObjectError(OlaiError):
    code = "missing_object"


class NotFoundError(OlaiError):
    code = "not_found"


class ConflictError(OlaiError):
    """The request does not suit the job's present state."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(message)
        self.code = code
