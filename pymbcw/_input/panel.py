"""A sensory panel by name: who rated what, on which attributes."""

from __future__ import annotations

import html
from functools import cached_property
from typing import Any, NoReturn

import numpy as np
import pandas as pd

from .._types import BoolArray, FloatArray, IntArray
from .arguments import as_choice
from .labels import aligned, to_pandas
from .messages import counted, listed
from .panel_codings import jar_codes, sorting_codes
from .panel_columns import find_label, find_labels
from .panel_evaluations import Evaluations, as_kind
from .panel_kinds import KINDS, jar_scale
from .panel_long import long_evaluations
from .panel_wide import wide_evaluations

_PAGE_WIDTH = 92


class Panel:
    """The answers of some subjects about some products, by name.

    Make one with `from_long` or `from_wide`, and print it to see what was understood. It stands for
    the data and the counts in R's panel functions, and for ``X`` and ``blocks`` in the estimators.
    An *evaluation* is one subject's answers about one product. Repeated ones are averaged.

    Parameters
    ----------
    evaluations : object
        Internal: use `from_long` or `from_wide`.

    See Also
    --------
    read_table : Read the lab's file.
    BlockClustering : Find segments of subjects in a panel.

    Examples
    --------
    >>> import pandas as pd
    >>> from pymbcw import Panel
    >>> table = pd.DataFrame({"who": ["Bo", "Ann", "Ann"], "what": ["brie", "feta", "brie"],
    ...                       "age": [31, 54, 54], "soft": [1, 0, 1], "salty": [0, 1, 0]})
    >>> Panel.from_long(table, subject="who", product="what", kind="cata")
    Panel of check-all-that-apply (ticks)
      2 subjects:   Ann, Bo
      2 products:   brie, feta
      2 attributes: soft, salty
      Covariates:   age
      Missing:      25.0% of the answers: 1 of 4 evaluations (Bo: feta)
    """

    def __init__(self, evaluations: Evaluations) -> None:
        if not isinstance(evaluations, Evaluations):
            raise TypeError("Make a Panel with Panel.from_long(table, ...) or Panel.from_wide.")
        self._rows = evaluations

    @classmethod
    def from_long(
        cls,
        table: Any,
        *,
        subject: Any,
        product: Any,
        attributes: Any = None,
        liking: Any = None,
        session: Any = None,
        covariates: Any = None,
        kind: str | None = None,
        attribute: Any = None,
        value: Any = None,
    ) -> Panel:
        """Make a panel from a table with one row for each subject and product, in any order.

        Subjects and products are sorted, with "S2" before "S10". An ordered categorical column
        keeps its own order.

        Parameters
        ----------
        table : pandas or polars DataFrame
            The export. Named levels of its index count as columns.
        subject, product : column name or list of them
            The columns that say who answered, and about what. Several are joined into one name, as
            where a product is a recipe at a temperature.
        attributes : list of column names or slice, default=None
            The columns of answers; ``slice("Sweet", "Bitter")`` includes both ends. By default, the
            other columns of numbers or of yes and no, except those that are constant within each
            subject or product, a serving order, a code and a row number. With ``kind="cata"``, one
            column of text may list the ticks, as in "sweet; sour".
        liking : column name, default=None
            A liking score, which is kept apart from the attributes.
        session : column name, default=None
            The session or replicate. By default, a column with such a name, or one that tells
            the repeated evaluations apart.
        covariates : list of column names or DataFrame, default=None
            What is known of each subject, such as age; or a table of it with one row a subject. By
            default, the columns that are constant within each subject.
        kind : {"profiling", "napping", "sorting", "cata", "rata", "jar", "liking"}, default=None
            The kind of data. By default it is worked out from the answers.
        attribute, value : column name, default=None
            For a table with one row an answer: the column that names the attribute, and the one
            that holds the answer.

        Returns
        -------
        Panel
            Print it to check the role that each column was given.

        Examples
        --------
        >>> from pymbcw import Panel, datasets
        >>> table = datasets.make_jar_panel(random_state=0).data
        >>> Panel.from_long(table, subject="subject", product="product").kind
        'jar'
        """
        return cls(
            long_evaluations(
                table,
                subject=subject,
                product=product,
                attributes=attributes,
                liking=liking,
                session=session,
                covariates=covariates,
                kind=as_kind(kind),
                attribute=attribute,
                value=value,
            )
        )

    @classmethod
    def from_wide(
        cls,
        table: Any,
        subjects: Any = None,
        *,
        blocks: Any = None,
        product: Any = None,
        attributes: Any = None,
        liking: Any = None,
        covariates: Any = None,
        kind: str | None = None,
    ) -> Panel:
        """Make a panel from the subjects' tables side by side, with one row a product.

        Subjects and products keep their order. Attributes are matched by name, so subjects may each
        have their own, as in free-choice profiling.

        Parameters
        ----------
        table : DataFrame, array or mapping
            The tables side by side, or a mapping from each subject's name to their table.
        subjects : int or list, default=None
            The number of subjects, or their names. Not needed if the columns show it: by two levels
            of names, as after a pivot, or by names that repeat.
        blocks : list of int or mapping, default=None
            Each subject's number of columns, if they differ; or a mapping from subjects to columns.
        product : column name, default=None
            The column that names the products. By default the index, or a first column of text.
        attributes : list, default=None
            The names of the attributes, if the columns do not give them.
        liking : DataFrame or array, default=None
            Liking scores, with one row a product and one column a subject.
        covariates : DataFrame, default=None
            What is known of each subject, with one row a subject.
        kind : {"profiling", "napping", "sorting", "cata", "rata", "jar", "liking"}, default=None
            The kind of data. By default it is worked out from the answers. Sorting and liking have
            one column a subject.

        Returns
        -------
        Panel
            Print it to check how the columns were cut.

        Examples
        --------
        >>> from pymbcw import Panel, datasets
        >>> panel = Panel.from_wide(datasets.make_cata_panel(random_state=0).data)
        >>> panel.kind, panel.values.shape
        ('cata', (60, 8, 14))
        """
        return cls(
            wide_evaluations(
                table,
                subjects=subjects,
                blocks=blocks,
                product=product,
                attributes=attributes,
                liking=liking,
                covariates=covariates,
                kind=as_kind(kind),
            )
        )

    @property
    def kind(self) -> str:
        """One of "profiling", "napping", "sorting", "cata", "rata", "jar" and "liking"."""
        return self._rows.kind

    @property
    def subjects(self) -> pd.Index:
        """The subjects' names, in the order of every result."""
        return self._rows.subjects.copy()

    @property
    def products(self) -> pd.Index:
        """The products' names."""
        return self._rows.products.copy()

    @property
    def attributes(self) -> pd.Index:
        """The attributes' names."""
        return self._rows.attributes.copy()

    @property
    def sessions(self) -> pd.Index | None:
        """The sessions' names, or None."""
        return None if self._rows.sessions is None else self._rows.sessions.copy()

    @property
    def covariates(self) -> pd.DataFrame:
        """What is known of the subjects, one row each. It may have no columns."""
        return self._rows.covariates.copy()

    @property
    def product_covariates(self) -> pd.DataFrame:
        """The columns that were constant within each product, one row a product."""
        return self._rows.product_covariates.copy()

    @property
    def values(self) -> FloatArray:
        """The mean answers, subjects × products × attributes, with NaN in the gaps. Read-only."""
        values = self._means.view()
        values.flags.writeable = False
        return values

    @cached_property
    def _means(self) -> FloatArray:
        return self._rows.means(self._rows.answers)

    @property
    def liking(self) -> pd.DataFrame | None:
        """The mean liking scores, products × subjects, or None."""
        if self._rows.liking is None:
            return self.to_table() if self.kind == "liking" else None
        scores = self._rows.means(self._rows.liking[:, None])[:, :, 0]
        return pd.DataFrame(scores.T, self.products, self.subjects)

    @property
    def free_choice(self) -> bool:
        """Whether the subjects each have their own attributes."""
        return self._rows.vocabulary is not None

    @property
    def jar_levels(self) -> int | None:
        """3 or 5, if the answers fit a just-about-right scale with so many levels; else None."""
        scale = jar_scale(self._rows.answers)
        return scale[0] if scale else None

    @property
    def _asked(self) -> BoolArray:
        """Subjects x attributes."""
        if self._rows.vocabulary is None:
            return np.ones(self.values.shape[::2], dtype=bool)
        return self._rows.vocabulary

    @cached_property
    def _gaps(self) -> IntArray:
        """The number of missing answers, subjects x products."""
        return np.asarray((np.isnan(self.values) & self._asked[:, None, :]).sum(axis=2))

    @property
    def missing(self) -> pd.DataFrame:
        """One row for each subject and product with a gap: how many ``answers`` are missing."""
        return self._listing(self._gaps, self._gaps > 0, "answers")

    @property
    def missing_share(self) -> float:
        """The fraction of the answers that are missing: 0 for a complete panel."""
        return float(self._gaps.sum() / max(self._asked.sum() * len(self.products), 1))

    @property
    def repeated(self) -> pd.DataFrame:
        """One row for each subject and product with several ``evaluations``, which are averaged."""
        counts = self._rows.counts()
        return self._listing(counts, counts > 1, "evaluations")

    def _listing(self, counts: IntArray, chosen: BoolArray, name: str) -> pd.DataFrame:
        who, what = np.nonzero(chosen)
        return pd.DataFrame(
            {"subject": self.subjects[who], "product": self.products[what], name: counts[chosen]}
        )

    def select(
        self, subjects: Any = None, *, products: Any = None, attributes: Any = None
    ) -> Panel:
        """Keep some subjects, products or attributes.

        Parameters
        ----------
        subjects, products, attributes : list of names or of bool, default=None
            The names to keep, in the order wanted, or True for each one to keep. None keeps all.

        Returns
        -------
        Panel
            A new panel of the same kind.

        Examples
        --------
        >>> from pymbcw import Panel, datasets
        >>> panel = Panel.from_wide(datasets.make_cata_panel(random_state=0).data)
        >>> panel.select(["S-2", "S-7"], products=["P1", "P2", "P3"]).values.shape
        (2, 3, 14)
        """
        return self._subset([subjects, products, attributes], keep=True)

    def drop(self, subjects: Any = None, *, products: Any = None, attributes: Any = None) -> Panel:
        """Leave out some subjects, products or attributes.

        Parameters
        ----------
        subjects, products, attributes : list of names or of bool, default=None
            The names to leave out, or True for each one to leave out.

        Returns
        -------
        Panel
            A new panel of the same kind. ``panel.drop(panel.missing["subject"])`` is complete.

        Examples
        --------
        >>> from pymbcw import Panel, datasets
        >>> Panel.from_wide(datasets.make_cata_panel(random_state=0).data).drop("S-2").values.shape
        (59, 8, 14)
        """
        return self._subset([subjects, products, attributes], keep=False)

    def _subset(self, choices: list[Any], keep: bool) -> Panel:
        positions = []
        for name, chosen in zip(("subjects", "products", "attributes"), choices, strict=True):
            labels = getattr(self, name)
            kept = np.arange(len(labels))
            if chosen is not None:
                named = _positions(chosen, name, labels)
                kept = named if keep else np.delete(kept, named)
            if not kept.size:
                raise ValueError(f"That leaves no {name}. Keep at least one.")
            positions.append(kept)
        return Panel(self._rows.subset(*positions))

    def to_wide(self, *, coded: bool = False, beta: float = 0.1) -> pd.DataFrame:
        """Set the subjects' tables side by side, as R's panel functions take them.

        Parameters
        ----------
        coded : bool, default=False
            Whether to code a sorting as `preprocess_FreeSort` does, and just-about-right scores as
            `preprocess_JAR` does. Other kinds need no coding.
        beta : float, default=0.1
            The parameter of that coding of just-about-right scores.

        Returns
        -------
        DataFrame
            One row a product. The columns have two levels, subject and attribute. Gaps are NaN.

        Examples
        --------
        >>> from pymbcw import Panel, datasets
        >>> Panel.from_wide(datasets.make_cata_panel(random_state=0).data).to_wide()["S-2"].shape
        (8, 14)
        """
        values, asked, labels = self.values, self._asked, self.attributes
        if coded and self.kind == "jar":
            values, labels = jar_codes(self._rows, beta)
            asked = np.ones(values.shape[::2], dtype=bool)
        elif coded and self.kind == "sorting":
            values, asked, labels = sorting_codes(values[:, :, 0])
        who, which = np.nonzero(asked)
        columns = pd.MultiIndex.from_arrays([self.subjects[who], labels[which]])
        return pd.DataFrame(values[who, :, which].T, self.products, columns)

    def to_array(self, cluster: str = "subjects") -> Any:
        """Make the three-way array that `CLV3W` takes.

        Parameters
        ----------
        cluster : {"subjects", "attributes"}, default="subjects"
            What is to be clustered. It becomes the second of the three modes.

        Returns
        -------
        xarray.DataArray
            Products × subjects × attributes, or products × attributes × subjects. Gaps are NaN.

        Examples
        --------
        >>> from pymbcw import Panel, datasets
        >>> Panel.from_wide(datasets.make_cata_panel(random_state=0).data).to_array().dims
        ('product', 'subject', 'attribute')
        """
        import xarray

        second = as_choice(cluster, "cluster", ("subjects", "attributes"))[:-1]
        if self.kind == "sorting":
            raise ValueError("A sorting's groups are not scores. Use clustatis or BlockClustering.")
        coords = [self.subjects, self.products, self.attributes]
        return xarray.DataArray(self.values, coords).transpose("product", second, ...).copy()

    def to_table(self, attribute: Any = None) -> pd.DataFrame:
        """Make a table with one score for each product and subject, as `CLV` takes it.

        Parameters
        ----------
        attribute : name, default=None
            The attribute to give. By default the only one, or else the liking scores.

        Returns
        -------
        DataFrame
            One row a product, and one column a subject. Gaps are NaN.

        Examples
        --------
        >>> from pymbcw import Panel, datasets
        >>> Panel.from_wide(datasets.make_cata_panel(random_state=0).data).to_table("A3").shape
        (8, 60)
        """
        has_liking = self._rows.liking is not None
        if has_liking and attribute in (None, self._rows.liking_name) and self.kind != "sorting":
            return self.liking
        if attribute is None and len(self.attributes) > 1:
            raise ValueError(
                f"The panel has {len(self.attributes)} attributes and no liking, and one score for "
                "each subject and product is needed. Name the liking column with liking=, or "
                "choose an attribute with panel.to_table(name)."
            )
        known = "an attribute of the panel"
        at = 0 if attribute is None else find_label(self.attributes, attribute, "attribute", known)
        return pd.DataFrame(self._named(self.values[:, :, at].T), self.products, self.subjects)

    def _named(self, answers: FloatArray) -> Any:
        """A copy, in which a sorting's groups have their names again."""
        if self._rows.groups is None:
            return answers.copy()
        names = np.array([*self._rows.groups, None], dtype=object)
        return names[np.nan_to_num(answers, nan=-1).astype(np.intp)]

    def to_long(self) -> pd.DataFrame:
        """Make a tidy table, with one row an evaluation.

        Returns
        -------
        DataFrame
            The columns ``subject``, ``product`` and, if there is one, ``session``; then the
            attributes, the liking and the covariates. Repeats are not averaged.

        Examples
        --------
        >>> from pymbcw import Panel, datasets
        >>> Panel.from_wide(datasets.make_cata_panel(random_state=0).data).to_long().shape
        (480, 16)
        """
        rows = self._rows
        keys = {"subject": self.subjects[rows.who], "product": self.products[rows.what]}
        if rows.sessions is not None:
            keys["session"] = rows.sessions[rows.when]
        parts = [pd.DataFrame(keys), pd.DataFrame(self._named(rows.answers), None, rows.attributes)]
        if rows.liking is not None:
            parts.append(pd.DataFrame({rows.liking_name: rows.liking}))
        parts += [rows.covariates.iloc[rows.who], rows.product_covariates.iloc[rows.what]]
        return pd.concat([part.reset_index(drop=True) for part in parts], axis=1).rename_axis(
            columns=None
        )

    def require_complete(self, name: str = "The panel") -> None:
        """Refuse a panel with gaps, and say what can be done with it.

        Parameters
        ----------
        name : str, default="The panel"
            What the message calls the panel.

        Examples
        --------
        >>> from pymbcw import Panel, datasets
        >>> Panel.from_wide(datasets.make_cata_panel(random_state=0).data).require_complete()
        """
        if self._gaps.any():
            raise ValueError(
                f"{name} is missing {self._account_of_gaps()}. R's functions need every answer. "
                "BlockClustering, ThreeWayClustering and VariableClustering fit on the observed "
                "ones; or leave those subjects out with panel.drop(panel.missing['subject'])."
            )

    def _account_of_gaps(self) -> str:
        whole = (self._gaps == self._asked.sum(axis=1, keepdims=True)) & (self._gaps > 0)
        parts = [f"{whole.sum():,} of {whole.size:,} evaluations"] if whole.any() else []
        if scattered := int(self._gaps[~whole].sum()):
            parts.append(counted(scattered, "single answer"))
        places = [f"{who}: {what}" for who, what, _ in self.missing.head(3).to_numpy(dtype=object)]
        more = "; ..." if np.count_nonzero(self._gaps) > 3 else ""
        share = f"{self.missing_share:.1%}" if self.missing_share >= 0.001 else "under 0.1%"
        return f"{share} of the answers: {' and '.join(parts)} ({'; '.join(places)}{more})"

    def __repr__(self) -> str:
        rows = self._rows
        named = {"subject": rows.subjects, "product": rows.products, "attribute": rows.attributes}
        if rows.sessions is not None:
            named["session"] = rows.sessions
        lines = {counted(len(v), noun): listed(v, 6, quoted=False) for noun, v in named.items()}
        lines[counted(len(rows.attributes), "attribute")] = listed(
            rows.attributes, 40, quoted=False
        )
        if rows.liking is not None:
            gaps = int(np.isnan(rows.means(rows.liking[:, None])).sum())
            lines["Liking"] = f"{rows.liking_name}" + f" ({gaps:,} missing)" * bool(gaps)
        for title, table in (
            ("Covariates", rows.covariates),
            ("By product", self.product_covariates),
        ):
            if table.shape[1]:
                lines[title] = listed(table.columns, 8, quoted=False)
        lines["Missing"] = self._account_of_gaps() if self._gaps.any() else "nothing"
        if len(repeated := self.repeated):
            low, high = repeated["evaluations"].agg(["min", "max"])
            lines["Repeated"] = (
                f"{len(repeated):,} of {self._gaps.size:,} evaluations, "
                f"{low if low == high else f'{low} to {high}'} times; their means are used"
            )
        title = f"Panel of {'free-choice ' * self.free_choice}{KINDS[self.kind]}"
        if self.kind == "jar":
            title += f" scores ({self.jar_levels} levels)"
        width = max(map(len, lines)) + 2
        body = [_wrapped(f"  {key + ':':<{width}}", text) for key, text in lines.items()]
        return "\n".join([title, *body, *rows.notes])

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(repr(self))}</pre>"

    def __array__(self, dtype: Any = None, copy: Any = None) -> NoReturn:
        raise TypeError(
            "A Panel cannot stand for this argument. Give one of its tables: panel.to_wide(), "
            "panel.to_table(), panel.to_long() or panel.to_array()."
        )


def _wrapped(head: str, text: str) -> str:
    """Broken only after commas, since names may hold spaces."""
    first, *others = text.split(", ")
    lines = [head + first]
    for part in others:
        fits = len(lines[-1]) + len(part) < _PAGE_WIDTH
        lines[-1:] = [f"{lines[-1]}, {part}"] if fits else [f"{lines[-1]},", " " * len(head) + part]
    return "\n".join(lines)


def _positions(chosen: Any, name: str, labels: pd.Index) -> IntArray:
    """From names, or from True and False for each label."""
    chosen = to_pandas(chosen)
    if pd.api.types.is_list_like(chosen) and not isinstance(chosen, set | frozenset):
        if pd.api.types.infer_dtype(chosen, skipna=True) == "boolean":
            mask = pd.Series(aligned(chosen, name, labels, name)).fillna(False).to_numpy(dtype=bool)
            if len(mask) != len(labels):
                raise ValueError(f"{name} has {len(mask)} flags for {len(labels)} {name}.")
            return np.flatnonzero(mask)
        chosen = list(dict.fromkeys(chosen))
    return np.array(find_labels(labels, chosen, name, f"among the panel's {name}"), dtype=np.intp)
