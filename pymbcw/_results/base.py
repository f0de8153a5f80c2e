"""Typed results whose fields are reached as attributes, and by R's spelling."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, ClassVar, Generic, TypeVar, dataclass_transform

from . import render

Value = TypeVar("Value")


def r_field(name: str, *, default: Any = dataclasses.MISSING) -> Any:
    """A field that R spells otherwise, as in ``beta_raw: DataFrame = r_field("beta.raw")``."""
    return dataclasses.field(default=default, metadata={"r_name": name})


@dataclass_transform(kw_only_default=True, eq_default=False, field_specifiers=(r_field,))
def result_class(cls: type[Value]) -> type[Value]:
    """Make a subclass of Result a keyword-only dataclass that keeps Result's printing."""
    return dataclasses.dataclass(kw_only=True, eq=False, repr=False)(cls)


class _Fields:
    """Access by name and printing, for whatever ``_fields`` returns."""

    _prints_whole: ClassVar[bool] = False

    def _fields(self) -> dict[str, Any]:
        raise NotImplementedError

    def keys(self) -> list[str]:
        """List the names of the fields.

        Returns
        -------
        list of str
            As R spells them.
        """
        return list(self._fields())

    def values(self) -> list[Any]:
        """List the fields.

        Returns
        -------
        list
            In the order of ``keys``.
        """
        return list(self._fields().values())

    def items(self) -> list[tuple[str, Any]]:
        """List the fields with their names.

        Returns
        -------
        list of tuple
            Pairs of name and field.
        """
        return list(self._fields().items())

    def __len__(self) -> int:
        return len(self._fields())

    def __iter__(self) -> Iterator[str]:
        return iter(self._fields())

    def __contains__(self, name: object) -> bool:
        return isinstance(name, str) and self._spelling(name) is not None

    def _spelling(self, name: str) -> str | None:
        fields = self._fields()
        if name in fields:
            return name
        return next((key for key in fields if key.replace(".", "_") == name), None)

    def __getitem__(self, key: str | int) -> Any:
        if not isinstance(key, str):
            return list(self._fields().values())[key]
        name = self._spelling(key)
        if name is None:
            raise KeyError(f"no field {key!r}; there are {render.some(self._fields())}")
        return self._fields()[name]

    def __getattr__(self, name: str) -> Any:
        # pickle and copy ask for private names before any field exists.
        if not name.startswith("_") and not hasattr(type(self), name) and name in self:
            return self[name]
        raise AttributeError(f"{type(self).__name__} has no field {name!r}; keys() lists them")

    def _title(self) -> str:
        return type(self).__name__

    def _sections(self) -> list[render.Section]:
        """What printing shows under the title: (heading, table or text) pairs."""
        return []

    def __repr__(self) -> str:
        return render.as_text(self._title(), self._sections(), self._prints_whole)

    def _repr_html_(self) -> str:
        return render.as_html(self._title(), self._sections(), self._prints_whole)


class NamedList(_Fields, Generic[Value]):
    """R's named list: items by name, by attribute and by position from 0.

    Like a dict, it iterates over its names. A repeated name gets ``.1``, ``.2``, ... after it.

    Parameters
    ----------
    items : mapping, or iterable of pairs, default=()
        The names and their values.

    Examples
    --------
    >>> from pymbcw import NamedList
    >>> sizes = NamedList({"Cluster 1": 21, "Cluster 2": 38})
    >>> sizes["Cluster 2"], sizes[0]
    (38, 21)
    """

    def __init__(self, items: Mapping[Any, Value] | Iterable[tuple[Any, Value]] = ()) -> None:
        self._items: dict[str, Value] = {}
        for label, value in items.items() if isinstance(items, Mapping) else items:
            name, repeats = str(label), 0
            while name in self._items:
                repeats += 1
                name = f"{label}.{repeats}"
            self._items[name] = value

    def _fields(self) -> dict[str, Value]:
        return self._items

    def _title(self) -> str:
        return f"List of {len(self)}"

    def _sections(self) -> list[render.Section]:
        return list(self._items.items())


@result_class
class Result(_Fields):
    """The base of every result.

    A field is reached as ``fit.beta_raw`` or, in R's spelling, as ``fit["beta.raw"]``. ``keys()``
    lists the fields; one that R leaves out of a result is None, and is not listed.

    Examples
    --------
    >>> from pymbcw import datasets, mbpls_fast
    >>> data = datasets.load_diabetes_blocks()
    >>> fit = mbpls_fast(data.Y, data.X, H=2)
    >>> fit["crit.reg"] is fit.crit_reg
    True
    """

    def _extra_fields(self) -> dict[str, Any]:
        """Fields whose names depend on the call, such as ``partition3``."""
        return {}

    def _fields(self) -> dict[str, Any]:
        declared = {
            field.metadata.get("r_name", field.name): self.__dict__.get(field.name)
            for field in dataclasses.fields(self)
            if not field.name.startswith("_")
        }
        present = {name: value for name, value in declared.items() if value is not None}
        return self._extra_fields() | present

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self._extra_fields()]

    def _headline(self) -> list[render.Section]:
        """The few tables or lines that printing shows above the list of fields."""
        return []

    def _sections(self) -> list[render.Section]:
        return [*self._headline(), ("", f"Fields: {render.some(self._fields(), 40)}")]


@result_class
class Summary(Result):
    """The base of every summary: a result that prints each of its fields.

    Examples
    --------
    >>> from pymbcw import Summary, datasets, mbpls_fast, summary
    >>> data = datasets.load_diabetes_blocks()
    >>> isinstance(summary(mbpls_fast(data.Y, data.X, H=2)), Summary)
    True
    """

    _prints_whole = True

    def _sections(self) -> list[render.Section]:
        return list(self._fields().items())
