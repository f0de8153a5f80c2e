"""R's generic functions, which call the method of the same name on a result or an estimator."""

import inspect
from typing import Any


def _call(fit: object, name: str, args: tuple[Any, ...], kwargs: dict[str, Any]) -> Any:
    method = getattr(fit, name, None)
    if not callable(method) or type(fit).__module__.startswith("pandas"):
        raise TypeError(
            f"{name}() has no method for a {type(fit).__name__}. "
            "Pass the result of a pymbcw function, or a fitted estimator."
        )
    signature = inspect.signature(method)
    try:
        signature.bind(*args, **kwargs)
    except TypeError as error:  # Python's own message would name a private base class.
        known = ", ".join(signature.parameters) or "no further argument"
        raise TypeError(f"{name}() of a {type(fit).__name__}: {error}. It takes {known}.") from None
    return method(*args, **kwargs)


def summary(fit: object, /, *args: Any, **kwargs: Any) -> Any:
    """Summarise a result or a fitted estimator.

    Parameters
    ----------
    fit : result or estimator
        What a pymbcw function returned, or a fitted estimator.
    *args, **kwargs : arguments
        The arguments of R's ``summary`` method for that result.

    Returns
    -------
    Summary
        Prints as a report; its fields are reached as those of a result.

    Examples
    --------
    >>> from pymbcw import cw_multiblock, datasets, summary
    >>> data = datasets.load_diabetes_blocks()
    >>> fit = cw_multiblock(data.Y, data.X, [4, 6], G=2, H=1, random_state=1)
    >>> int(summary(fit).clusters["rows"].sum())
    442
    """
    return _call(fit, "summary", args, kwargs)


def plot(fit: object, /, *args: Any, **kwargs: Any) -> Any:
    """Draw the graphs of a result, without calling ``show()``, and return what was drawn.

    Parameters
    ----------
    fit : result or estimator
        What a pymbcw function returned, or a fitted estimator.
    *args, **kwargs : arguments
        The arguments of R's ``plot`` method for that result.

    Returns
    -------
    Display
        An object of `pymbcw.plots`, which holds the figures and can draw them again.

    Examples
    --------
    >>> from pymbcw import cw_multiblock, datasets, plot
    >>> data = datasets.load_diabetes_blocks()
    >>> drawn = plot(cw_multiblock(data.Y, data.X, [4, 6], G=2, H=1, random_state=1))
    """
    return _call(fit, "plot", args, kwargs)


def predict(fit: object, /, *args: Any, **kwargs: Any) -> Any:
    """Predict new rows from a result or a fitted estimator.

    Parameters
    ----------
    fit : result or estimator
        What a pymbcw function returned, or a fitted estimator.
    *args, **kwargs : arguments
        The new rows, and the arguments of R's ``predict`` method for that result.

    Returns
    -------
    result or array
        What the ``predict`` method of ``fit`` returns.

    Examples
    --------
    >>> from pymbcw import cw_multiblock, datasets, predict
    >>> data = datasets.load_diabetes_blocks()
    >>> fit = cw_multiblock(data.Y, data.X, [4, 6], G=1, H=2)
    >>> predict(fit, data.X.head(3)).Ypred_raw.shape
    (3, 1)
    """
    return _call(fit, "predict", args, kwargs)
