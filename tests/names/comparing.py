"""Compare results by name."""

import numpy as np
import pandas as pd

from pymbcw import NamedList, Result


def assert_same(found, expected, *, by_name=True, path="result", skip=()):
    """The same numbers under the same labels, in any order; or else in the same order."""
    options = {"by_name": by_name, "skip": skip}
    if isinstance(expected, Result | dict | NamedList):
        assert not by_name or set(found.keys()) == set(expected.keys()), path
        for key, other in zip(expected.keys(), found.keys(), strict=True):
            if key not in skip:
                ours = found[key if by_name else other]
                assert_same(ours, expected[key], path=f"{path}[{key!r}]", **options)
    elif isinstance(expected, list | tuple):
        for position, pair in enumerate(zip(found, expected, strict=True)):
            assert_same(*pair, path=f"{path}[{position}]", **options)
    elif isinstance(expected, pd.DataFrame | pd.Series):
        for axis, labels in enumerate(expected.axes):
            if by_name and not found.axes[axis].equals(labels):
                assert set(found.axes[axis]) == set(labels), f"{path} has other labels"
                found = found.reindex(labels, axis=axis) if axis else found.reindex(labels)
        assert_same(found.to_numpy(), expected.to_numpy(), path=path, **options)
    elif np.asarray(expected).dtype.kind in "fiub":
        assert np.shape(found) == np.shape(expected), path
        np.testing.assert_allclose(found, expected, rtol=1e-6, atol=1e-8, err_msg=path)
    elif isinstance(expected, np.ndarray):
        assert_same(found.tolist(), expected.tolist(), path=path, **options)
    else:
        assert found is expected or found == expected, path
