"""Every refusal, each with the stable code that callers see."""


class OlaiError(Exception):
    """Base of every refusal. The message names the cause; `code` is for programs."""

    code: str = "error"


class UnreadableFileError(OlaiError):
    code = "unreadable_file"


class EmptyFileError(OlaiError):
    code = "empty_file"


class UnsupportedFormatError(OlaiError):
    code = "unsupported_format"


class DamagedFileError(OlaiError):
    code = "damaged_file"


class EncryptedPdfError(OlaiError):
    code = "encrypted_pdf"


class TooLargeError(OlaiError):
    code = "too_large"


class InvalidOptionError(OlaiError):
    code = "invalid_option"


class InvalidModelError(OlaiError):
    code = "invalid_model"


class InvalidTableError(OlaiError):
    code = "invalid_table"


class InvalidLexiconError(OlaiError):
    code = "invalid_lexicon"


class InvalidTemplateError(OlaiError):
    code = "invalid_template"


class SheetMismatchError(OlaiError):
    code = "sheet_mismatch"


class OutOfMemoryError(OlaiError):
    code = "out_of_memory"


class InternalError(OlaiError):
    """A bug in a stage. Its `__cause__` is what the stage raised."""

    code = "internal_error"
