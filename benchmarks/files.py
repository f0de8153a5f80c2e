"""Time `read_table` beside pandas, and `Panel.from_long`, on generated tables.

python -m benchmarks.files
"""

from __future__ import annotations

import io
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from pymbcw import Panel, read_table

from ._harness import print_table, timed


def text_files() -> Iterator[dict[str, Any]]:
    rng = np.random.default_rng(0)
    numbers = pd.DataFrame(rng.normal(size=(50_000, 40)).round(4)).add_prefix("x")
    export = numbers.mask(rng.random(numbers.shape) < 0.02).rename(index="S{}".format)
    plain = numbers.to_csv(index=False)
    lines = plain.splitlines()
    for name, text, options in [
        ("numbers", plain, {}),
        (
            "row names, gaps, `;` and decimal commas",
            export.to_csv(sep=";", decimal=","),
            {"sep": ";", "decimal": ",", "index_col": 0},
        ),
        ("an empty line among the rows", "\n".join([*lines[:999], "", *lines[999:]]), {}),
    ]:
        data = text.encode()
        ours, table = timed(lambda data=data: read_table(io.BytesIO(data)), repeats=5)
        theirs, expected = timed(lambda d=data, o=options: pd.read_csv(io.BytesIO(d), **o), 1, 5)
        yield {
            "50,000 × 40": name,
            "`read_table`, s": ours,
            "`pandas.read_csv`, s": theirs,
            "same table": table.equals(expected),
        }


def panels() -> Iterator[dict[str, Any]]:
    rng = np.random.default_rng(0)
    for count in 100, 10_000:
        keys = pd.MultiIndex.from_product([range(count), range(10)], names=["who", "what"])
        table = pd.DataFrame(rng.integers(2, size=(len(keys), 30)), keys).add_prefix("term")
        table = table.reset_index().sample(frac=1, random_state=0)
        seconds, _ = timed(lambda t=table: Panel.from_long(t, subject="who", product="what"), 1)
        yield {"subjects, each 10 products × 30 terms": count, "`Panel.from_long`, s": seconds}


if __name__ == "__main__":
    print_table("Reading text files", text_files())
    print_table("Making a panel", panels())
