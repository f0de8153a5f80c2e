"""The ``report`` method of clustering estimators and results."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ._random import RandomState

if TYPE_CHECKING:
    from ._report.document import Report


class Reportable:
    """A clustering that can write its own report."""

    def report(
        self,
        X: Any = None,
        y: Any = None,
        groups: Any = None,
        *,
        path: Any = None,
        covariates: Any = None,
        title: str | None = None,
        names: Any = None,
        ngroups: int | None = None,
        K: int | None = None,
        n_resamples: int = 199,
        random_state: RandomState = None,
        n_jobs: int | None = None,
    ) -> Report:
        """Write a report for readers who run no code.

        It opens with the finding in plain words: how many clusters there are, whether they are
        real, and how stable. The figures and tables follow, and last the settings.

        Parameters
        ----------
        X : Panel, table or array, optional
            The data that was fitted. An estimator needs it. The result of an R function does not,
            but the `Panel` behind it adds each segment's answers and covariates.
        y, groups : array-like, optional
            The responses and the groups, if ``fit`` was given them.
        path : str, Path, or list of them, optional
            Where to write. ``.html`` is one page that works offline, ``.xlsx`` a workbook with a
            tidy sheet for each table, and ``.csv`` the cluster of each member.
        covariates : DataFrame, optional
            Traits by which to describe the clusters, such as age, with one row a member. By
            default, those of a `Panel`.
        title : str, optional
            The heading of the report.
        names : list, optional
            A name or a number for each cluster. By default they keep their labels.
        ngroups, K : int, optional
            The number of clusters at which to cut a hierarchy, in ClustBlock's and in
            ClustVarLV's spelling. By default the hierarchy suggests it.
        n_resamples : int, default 199
            The data sets that the test of one cluster simulates, and the resamples of a
            regression's intervals. The stability uses a quarter as many.
        random_state : int or Generator, optional
            The seed of these. By default it is the estimator's, or else it is drawn; the report
            states it.
        n_jobs : int, optional
            The number of threads for the test; -1 is every core.

        Returns
        -------
        pymbcw.Report
            The findings and the tables. Its ``save`` method writes further files.
        """
        from ._report.build import report_on
        from ._report.study import Request

        cut = {"ngroups": ngroups, "K": K}
        request = Request.checked(
            self, (X, y, groups), covariates, title, names, cut, n_resamples, random_state, n_jobs
        )
        return report_on(self, request, path)
