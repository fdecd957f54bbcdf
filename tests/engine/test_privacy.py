import os
import subprocess
import sys
from pathlib import Path

SAMPLE = Path(__file__).parents[2] / "samples" / "ta.png"
# The hook stops a faulty build before ONNX Runtime can report anything.
READING = """
import os, sys

def guard(event, arguments):
    if event == "import" and arguments[0] == "onnxruntime" and os.environ.get("ORT_DISABLE_TELEMETRY") != "1":
        sys.exit("ONNX Runtime was about to load with its telemetry on")

sys.addaudithook(guard)
import olai

assert olai.read(sys.argv[1], script="ta").text and "onnxruntime" in sys.modules
"""


def test_a_reading_turns_telemetry_off_and_leaves_no_device_id(tmp_path):
    folders = dict.fromkeys(["HOME", "TMPDIR", "XDG_CACHE_HOME", "XDG_CONFIG_HOME", "XDG_DATA_HOME"], str(tmp_path))
    environment = os.environ | folders | {"ORT_DISABLE_TELEMETRY": "0"}
    subprocess.run([sys.executable, "-c", READING, SAMPLE], env=environment, cwd=tmp_path, check=True)
    assert list(tmp_path.rglob("*")) == []
