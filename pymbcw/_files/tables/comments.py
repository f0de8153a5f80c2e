"""Lines that open with a hash sign: comments, or a header as NumPy writes one, or data."""

from __future__ import annotations

from dataclasses import replace

from .header import is_value
from .rows import Row, usual_width


def drop_comments(rows: list[Row], comments: bool | None, header: bool | None) -> list[Row]:
    """Return the other rows. `comments=None` decides for each line."""
    if comments is None:
        kept = _rows_of_table(rows, header)
    else:
        kept = [row for row in rows if not (comments and row.cells[0].startswith("#"))]
    if not kept:
        raise ValueError("there are only comment lines. If they are data, pass comments=False.")
    return kept


def _rows_of_table(rows: list[Row], header: bool | None) -> list[Row]:
    width, kept = usual_width(rows), []
    for row, following in zip(rows, [*rows[1:], None], strict=True):
        if not row.is_comment:
            kept.append(row)
            continue
        opening = row.cells[0].removeprefix("# ")
        bare_sign = opening == "#" and len(row.cells) > width
        cells = row.cells[1:] if bare_sign else [opening, *row.cells[1:]]
        if row.is_sentence or len(cells) != width or (width > 1 and row.n_filled == 1):
            continue
        if not kept and cells == row.cells:
            kept.append(row)  # a column named "#"
        elif kept and not bare_sign and (width == 1 or any(map(is_value, cells))):
            raise ValueError(
                f"{row} may be a comment or data. Pass comments=True or comments=False."
            )
        elif not kept and header is not False and following and any(map(is_value, following.cells)):
            if header is None and (bare_sign or width == 1):
                raise ValueError(
                    f"{row} may be a comment or a header. Pass header=True or header=False."
                )
            kept.append(replace(row, cells=cells))
    return kept
