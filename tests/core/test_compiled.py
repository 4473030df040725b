"""Compiling where no folder is writable."""

import os
import subprocess
import sys

SCRIPT = """
from senet_explorer.core.compiled import entry

@entry
def double(x):
    return 2 * x

@entry
def square(x):
    return x * x

print(double(4), square(3))
"""


def test_without_a_cache_folder_code_still_compiles_with_one_warning(tmp_path):
    # Files in the folders' places stop even a user whom permissions do not.
    for name in ("__pycache__", "home"):
        (tmp_path / name).touch()
    (tmp_path / "loops.py").write_text(SCRIPT)
    blocked = dict.fromkeys(["HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"], str(tmp_path / "home"))
    command = [sys.executable, "-W", "always", tmp_path / "loops.py"]
    run = subprocess.run(command, env=os.environ | blocked, capture_output=True, text=True)
    assert run.stdout.split() == ["8", "9"]
    assert run.stderr.count("NUMBA_CACHE_DIR") == 1 and "Traceback" not in run.stderr
