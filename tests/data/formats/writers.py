"""One table of numbers, with a response y, written in each format that can hold it."""

import bz2
import io
import lzma
import tempfile
import zipfile
from pathlib import Path

import numpy as np
import pytest
from scipy import sparse
from scipy.io import mmwrite, savemat


def saved(write, *args, **keywords):
    out = io.BytesIO()
    write(out, *args, **keywords)
    return out.getvalue()


def through_a_file(write):
    with tempfile.TemporaryDirectory() as folder:
        write(str(path := Path(folder, "file")))
        return path.read_bytes()


def lines(*rows, separator="\t"):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows).encode()


def rds(value, **options):
    return through_a_file(lambda path: pytest.importorskip("rdata").write_rds(path, value, **options))


def rda(**values):
    return through_a_file(lambda path: pytest.importorskip("rdata").write_rda(path, values))


def sav(frame, **options):
    return through_a_file(lambda path: pytest.importorskip("pyreadstat").write_sav(frame, path, **options))


def ods(rows, repeats=1):
    def cell(value):
        if isinstance(value, str):
            return f'<table:table-cell office:value-type="string"><text:p>{value}</text:p></table:table-cell>'
        return f'<table:table-cell office:value-type="float" office:value="{value}"/>'

    start = f'<table:table-row table:number-rows-repeated="{repeats}">'
    body = "".join(f"{start}{''.join(map(cell, row))}</table:table-row>" for row in rows)
    spaces = " ".join(
        f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in ("office", "table", "text")
    )
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            f'<table:table table:name="Data">{body}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )
    return out.getvalue()


def _arff(frame, rows):
    return lines(
        ["@relation r"], *([f"@attribute '{name}' real"] for name in frame), ["@data"], *rows, separator=","
    )


def _genes(frame, *description):
    return [[name, *description, *frame[name]] for name in frame.columns[:-1]]


def _samples(frame):
    return [f"GSM{i}" for i in range(len(frame))]


def _pairs(row, first, mark):
    return [f"{j}{mark}{value}" for j, value in enumerate(row, first) if value]


def _X(frame):
    return frame.to_numpy()[:, :-1]


WRITERS = {
    "csv": lambda f: saved(f.to_csv, index=False),
    "csv.xz": lambda f: lzma.compress(saved(f.to_csv, index=False)),
    "xlsx": lambda f: saved(f.to_excel, index=False),
    "ods": lambda f: ods([f.columns, *f.to_numpy()]),
    "parquet": lambda f: saved(f.set_axis(_samples(f)).to_parquet),
    "npz": lambda f: saved(np.savez, X=_X(f), y=f.y),
    "mat": lambda f: saved(savemat, {"X": sparse.csc_array(_X(f)), "y": f.y.to_numpy()}),
    "tab": lambda f: lines(f.columns, "c" * f.shape[1], [""] * (f.shape[1] - 1) + ["class"], *f.to_numpy()),
    "arff": lambda f: _arff(f, f.to_numpy()),
    "sparse.arff": lambda f: _arff(f, [["{" + ",".join(_pairs(row, 0, " ")) + "}"] for row in f.to_numpy()]),
    "svm.bz2": lambda f: bz2.compress(
        lines(*([r[-1], *_pairs(r[:-1], 1, ":")] for r in f.to_numpy()), separator=" ")
    ),
    "mtx": lambda f: saved(mmwrite, sparse.coo_array(f.to_numpy())),
    "gct": lambda f: lines(
        ["#1.3"],
        [f.shape[1] - 1, len(f), 1, 1],
        ["id", "about", *_samples(f)],
        ["y", "na", *f.y],
        *_genes(f, "a gene"),
    ),
    "series_matrix.txt": lambda f: lines(
        ["!Sample_geo_accession", *_samples(f)],
        ["!Sample_characteristics_ch1", *(f'"y: {y}"' for y in f.y)],
        ["!series_matrix_table_begin"],
        ["ID_REF", *_samples(f)],
        *_genes(f),
        ["!series_matrix_table_end"],
    ),
    "rds": rds,
    "RData": lambda f: rda(X=_X(f), y=f.y.to_numpy()),
    "sav": sav,
    "dta": lambda f: saved(f.to_stata),
}
