"""Tell a file's format from its content, and name the reader of those that we do not read."""

from __future__ import annotations

import io
import re
import zipfile
from typing import Literal

Format = Literal["text", "workbook", "Stata", "SPSS", "SPSS portable", "SAS", "SAS transport"]

_READ: dict[bytes, Format] = {
    rb"PK\x03\x04|\xd0\xcf\x11\xe0": "workbook",
    rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01": "Stata",
    rb"\$FL[23]@\(#\)": "SPSS",
    rb".{40}ASCII SPSS PORT FILE": "SPSS portable",
    rb"\x00{12}\xc2\xea\x81\x60": "SAS",
    rb"HEADER RECORD\*{7}LIB": "SAS transport",
}
_PACKED = "Unpack it, or use pymbcw.read_r if it is an R data file"
_TEXT = rb"(\xef\xbb\xbf)?\s*"
_OTHERS = {
    rb"RD[XAB][23]\r?\n|X\n\x00\x00": "an R data file. Read it with pymbcw.read_r",
    rb"\xfd7zXZ": f"compressed with xz. {_PACKED}",
    rb"BZh[1-9]1AY": f"compressed with bzip2. {_PACKED}",
    rb"\x28\xb5\x2f\xfd|7z\xbc\xaf|Rar!\x1a": "a compressed archive. Unpack it",
    rb"MATLAB 7\.3 MAT-file": "a MATLAB 7.3 file. Read it with h5py, or with mat73.loadmat",
    rb"MATLAB 5\.0 MAT-file": "a MATLAB file. Read it with scipy.io.loadmat",
    rb"\x89HDF": "an HDF5 file. Read it with pandas.read_hdf, xarray.open_dataset or h5py",
    rb"CDF[\x01\x02\x05]": "a NetCDF file. Read it with xarray.open_dataset",
    rb"PAR1\x15": "a Parquet file. Read it with pandas.read_parquet",
    rb"ARROW1\x00|FEA1\x00": "a Feather file. Read it with pandas.read_feather",
    rb"\x93NUMPY": "a NumPy array. Read it with numpy.load",
    rb"\x80[\x02-\x05]": "a Python pickle. If you trust it, read it with pandas.read_pickle",
    rb"SQLite format 3\x00": "an SQLite database. Read a table of it with pandas.read_sql",
    rb".{4}Standard (Jet|ACE) DB": "an Access database. Export the table as xlsx or CSV",
    rb"%PDF-|\{\\rtf|\x89PNG|\xff\xd8\xff": "a document or a picture. Ask for the table as xlsx",
    _TEXT + rb"##TITLE ?=": "a JCAMP-DX spectrum. Read it with the package jcamp",
    _TEXT + rb"(%[^\n]*\s+)*(?i:@relation)\s": "an ARFF file. Read it with scipy.io.arff.loadarff",
    _TEXT + rb'(\[\s*)?\{\s*"[^"\n]*"\s*:|' + _TEXT + rb"\[\s*\[": (
        "JSON. Read it with pandas.read_json"
    ),
    _TEXT + rb"(?i:<!doctype html|<html|<table)": (
        "a web page, whatever its name. Read it with pandas.read_html"
    ),
    _TEXT + rb"<\?xml": "XML. Read it with pandas.read_xml, or save it as xlsx if it is a workbook",
}
_HEAD = 4096


def file_format(data: bytes) -> Format:
    """Return the format of a file that is not compressed; refuse one that has another reader."""
    head = data[:_HEAD]
    for signature, description in _OTHERS.items():
        if re.match(signature, head, re.DOTALL):
            raise ValueError(f"it is {description}.")
    found = (name for signature, name in _READ.items() if re.match(signature, head, re.DOTALL))
    return next(found, "text")


def not_a_workbook(data: bytes) -> str:
    """Say what a file is that begins as a workbook does."""
    if not data.startswith(b"PK"):
        return "it is a damaged xls workbook, or another kind of document. Save it as xlsx or CSV."
    try:
        members = zipfile.ZipFile(io.BytesIO(data)).namelist()
    except zipfile.BadZipFile:
        return "it is cut short or damaged, and not a workbook that can be read. Copy it again."
    if members and all(member.endswith(".npy") for member in members):
        return "it is an archive of NumPy arrays. Read it with numpy.load."
    return (
        "it is a zip archive but not a workbook that can be read. Unpack it, or save the table as "
        "xlsx or CSV."
    )
