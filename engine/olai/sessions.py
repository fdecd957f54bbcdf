"""Opens ONNX files, each once in a process."""

from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING

from olai.errors import InvalidModelError

if TYPE_CHECKING:
    from onnxruntime import InferenceSession


def open_session(path: Path) -> "InferenceSession":
    try:
        return _open(path, path.stat().st_mtime_ns)
    except OSError as error:
        raise InvalidModelError(f"cannot open the model {path}: {error.strerror}") from None


@lru_cache(maxsize=16)
def _open(path: Path, _version: int) -> "InferenceSession":
    import onnxruntime  # Slow to import, and the API never needs it.

    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = options.inter_op_num_threads = 1
    options.enable_mem_pattern = False  # Inputs differ in size, so planning for the last one only holds more memory.
    options.log_severity_level = 4
    # Or a session plans one block for all tensors on its second run, beside those of the first: 40 MB more a process.
    options.enable_mem_pattern = False
    content = path.read_bytes()
    try:
        return onnxruntime.InferenceSession(content, options, providers=["CPUExecutionProvider"])
    except Exception:  # onnxruntime's errors share no base of their own.
        raise InvalidModelError(f"{path} is not an ONNX model") from None
