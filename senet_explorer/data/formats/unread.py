"""Formats that are known but not read. Each is named, with advice, so that none passes for a plain table."""

from __future__ import annotations

import re
from typing import NamedTuple

from ...errors import InputError
from .source import Source


class Unread(NamedTuple):
    """Known by a pattern at the start of its bytes or of its text, or else by one of its suffixes."""

    name: str
    advice: str
    start: bytes | str | None = None
    suffixes: str = ""

    def recognises(self, source: Source) -> bool:
        if isinstance(self.start, bytes) and re.match(self.start, source.content[:1024], re.DOTALL):
            return True
        in_text = isinstance(self.start, str) and re.match(self.start, source.head[:4096], re.DOTALL)
        return bool(in_text) or source.suffix in self.suffixes.split()


_TABLE = "Save the table as CSV or Parquet."
_SPECTRA = "Export the spectra as JCAMP-DX or CSV from the instrument's program."
_MATRIX = "Make a table of numbers from it first, one row a sample."
_EDGES = "Save it as GraphML, SIF or an edge list."

GRAPHS = (
    Unread("a GEXF graph", _EDGES, r"<.*<gexf|<gexf"),
    Unread("an XGMML graph", _EDGES, r"<.*(?i:xgmml)", ".xgmml"),
    Unread("a KEGG, BioPAX or SBML pathway", _EDGES, r"<.*(<pathway |biopax|<sbml)"),
    Unread("a GML graph", _EDGES, r"((Creator|Version|#)[^\n]*\n)*\s*graph\s*\[", ".gml"),
    Unread("a Pajek network", _EDGES, r"(%[^\n]*\n)*\*(?i:vertices|network)\s"),
    Unread("a Graphviz graph", _EDGES, r"(strict )?(di)?graph\s[^\n,\t]*\s*\{"),
    Unread(
        "a PSI-MI table",
        "Keep the two columns of gene names, and save them.",
        r"#?ID\(s\) interactor A|#ID Interactor A",
    ),
    Unread("a GMX file of gene sets", "Save the sets as GMT, one a row.", None, ".gmx"),
    Unread("a Cytoscape session or CX network", _EDGES, None, ".cys .cx .cx2 .cyjs"),
)
OTHERS = (
    Unread(
        "a Python pickle",
        f"Opening one can run any code. {_TABLE}",
        rb"\x80[\x02-\x05][\x95\]}(c]",
        ".pkl .pickle .joblib",
    ),
    Unread(
        "an HDF5 file (such as AnnData, Loom or netCDF)",
        "Save the matrix as Parquet or a sparse .npz.",
        rb"\x89HDF\r\n",
    ),
    Unread("a netCDF file", _TABLE, rb"CDF[\x01\x02\x05]"),
    Unread("an Arrow or Feather file", _TABLE, rb"ARROW1\0|FEA1.*\0"),
    Unread("an SQLite database", _TABLE, rb"SQLite format 3\0"),
    Unread("a SAS file", _TABLE, rb"\0{12}\xc2\xea\x81\x60|HEADER RECORD\*{7}", ".sas7bdat"),
    Unread("a portable SPSS file", "Save it as .sav.", rb".{0,200}ASCII SPSS PORT FILE", ".por"),
    Unread(
        "a zstd, 7z, RAR or tar archive",
        "Unpack it first.",
        rb"\x28\xb5\x2f\xfd|7z\xbc\xaf|Rar!\x1a|.{257}ustar[\0 ]",
    ),
    Unread("a PDF document", _TABLE, rb"%PDF-"),
    Unread(
        "a picture",
        "Save the pictures as one stack, in a NumPy or MATLAB file.",
        rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\0|MM\0\*",
    ),
    Unread("a DICOM image", "Convert the series to NIfTI.", rb".{128}DICM"),
    Unread("a Bruker OPUS spectrum", _SPECTRA, rb"\n\n\xfe\xfe"),
    Unread(
        "a spectrum in an instrument's own format",
        _SPECTRA,
        rb"Spectral (Data|Exte) File|PEPE2D|WDF1",
        ".spc .spa .spg .wdf",
    ),
    Unread("an mzML or mzXML file", _MATRIX, r"<.*<(indexedmzML|mzML|mzXML)"),
    Unread(
        "a GEO SOFT file",
        "Download the study's series matrix instead.",
        r"\^(DATABASE|SERIES|DATASET|PLATFORM|SAMPLE|Annotation)\b",
    ),
    Unread("an Affymetrix CEL file", "Download the study's series matrix instead.", r"\[CEL\]", ".cel"),
    Unread("a VCF file of variants", _MATRIX, r"##fileformat=VCF"),
    Unread(
        "a file of sequences or their annotations",
        _MATRIX,
        r">[^\n]*\n[A-Za-z*-]{10,}\n|##gff-version|@HD\tVN",
        ".fasta .fa .fastq .fq .bam .bed .gtf .gff",
    ),
    Unread(
        "a libsvm file with several labels a row",
        "Keep one label a row.",
        r"([^\n]*\n){0,20}\d+(,\d+)+( \d+:[\d.eE+-]+)+\s*\n",
    ),
    Unread("a GenePattern RES file", "Convert it to GCT.", r"Description\tAccession\t", ".res"),
    Unread("an ENVI header", _MATRIX, r"ENVI\s*\n"),
    Unread("an Octave text file", "Save it with -v7.", r"# Created by Octave"),
    Unread("a JSON file", _TABLE, r"\{\s*\"[^\"\n]*\"\s*:|\[\s*[\[{]", ".json .jsonl"),
    Unread(
        "a web page",
        f"If a download gave you this, it has failed. Otherwise: {_TABLE}",
        r"(?i:<!doctype html|<html|<table)",
    ),
)
XML = Unread("an XML file", _TABLE, r"<\?xml")


def refuse(source: Source, known: tuple[Unread, ...]) -> None:
    for format in known:
        if format.recognises(source):
            raise InputError(f"{source.name} is {format.name}, which cannot be read here. {format.advice}")
