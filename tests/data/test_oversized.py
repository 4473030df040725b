"""Small files that unpack past the limits are refused in little memory."""

import gzip
import io
import struct
import subprocess
import sys
import zipfile

import numpy as np
import pyarrow as pa
import pyarrow.parquet
import pytest

# The cap is on what is added once the libraries are loaded, since they reserve much that they never use.
READ = """
import resource, sys, pathlib, pyarrow, pyarrow.parquet
from senet_explorer import InputError
from senet_explorer.data.project import read_project
from senet_explorer.data.readers import read_table
pyarrow.set_memory_pool(pyarrow.system_memory_pool())
used = int(pathlib.Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + 700_000_000,) * 2)
for path in map(pathlib.Path, sys.argv[1:]):
    try:
        (read_project if path.suffix == ".senet" else read_table)(path.read_bytes(), path.name)
        print("read")
    except InputError as error:
        print(error)
"""


def repeated(text, megabytes):
    return gzip.compress(text * (10_000_000 // len(text))) * (megabytes // 10)


def understated(method, megabytes):
    with zipfile.ZipFile(out := io.BytesIO(), "w", method, compresslevel=1) as archive:
        archive.writestr("a.csv", b"1" * 1_000_000 * megabytes)
    content = bytearray(out.getvalue())
    struct.pack_into("<I", content, content.rfind(b"PK\1\2") + 24, 100)
    return content


def parquet():
    text = pa.DictionaryArray.from_arrays(np.zeros(100_000, np.int32), ["x" * 50_000])
    pyarrow.parquet.write_table(pa.table({"a": text}), out := io.BytesIO(), store_schema=False)
    return out.getvalue()


def project():
    with zipfile.ZipFile(out := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("project.json", b"[" + b"[]," * 20_000_000 + b"[]]")
    return out.getvalue()


@pytest.mark.skipif(sys.platform != "linux", reason="needs a cap on the address space")
def test_each_is_refused_for_its_size_under_a_memory_cap(tmp_path):
    files = {
        "line.csv.gz": (repeated(b"1", 900), "line is longer"),
        "fields.csv.gz": (repeated(b"1,", 900), "columns"),
        "rows.csv.gz": (repeated(b"1,2\n", 380), "lines"),
        "rows.svm.gz": (repeated(b"1 1:1\n", 570), "lines"),
        "cells.txt.gz": (repeated(b"1 " * 99 + b"1\n", 900), "cells"),
        "binary.gz": (repeated(b"\0" * 999 + b"\1", 1010), "unpacks"),
        "text.parquet": (parquet(), "unpacks"),
        "deflated.zip": (understated(zipfile.ZIP_DEFLATED, 20), "damaged"),
        "bzipped.zip": (understated(zipfile.ZIP_BZIP2, 5), "larger than the archive says"),
        "big.senet": (project(), "limit"),
    }
    for name, (content, _) in files.items():
        (tmp_path / name).write_bytes(content)
    command = [sys.executable, "-c", READ, *(str(tmp_path / name) for name in files)]
    said = subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()
    assert [line for line, (_, words) in zip(said, files.values(), strict=True) if words not in line] == []
