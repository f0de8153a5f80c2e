"""The maps of a compromise: principal axes for STATIS, correspondence analysis for CATA."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..._types import BoolArray, FloatArray

_NULL = 1e-13  # An eigenvalue below this share of the largest is rounding.
_CORRESPONDENCE_AXES = 5


def shares(parts: FloatArray, totals: FloatArray | float) -> FloatArray:
    """Parts over totals, and zero where there is nothing to share."""
    return parts / np.where(totals > 0, totals, 1.0)


def _axis_signs(coordinates: FloatArray, reference: FloatArray | None) -> FloatArray:
    """Make each axis correlate positively with the reference's, or else its extreme positive."""
    if coordinates.size == 0:
        return np.ones(coordinates.shape[1])
    extremes = np.abs(coordinates).round(10).argmax(axis=0)
    leans = coordinates[extremes, np.arange(coordinates.shape[1])]
    if reference is not None and len(reference) > 1:
        shared = min(len(leans), reference.shape[1])
        known = np.flatnonzero(~np.isnan(reference[:, :1]).any(axis=1))
        ours, theirs = coordinates[known, :shared], reference[known, :shared]
        if len(known) > 1:
            links = (ours * (theirs - theirs.mean(axis=0))).sum(axis=0)
            leans[:shared] = np.where(np.abs(links) > 1e-12, links, leans[:shared])
    return np.where(leans < 0, -1.0, 1.0)


@dataclass(frozen=True)
class PrincipalAxes:
    eigenvalues: FloatArray
    inertia: FloatArray  # fractions of the trace
    coordinates: FloatArray


def principal_axes(
    root: FloatArray, n_axes: int, reference: FloatArray | None = None
) -> PrincipalAxes:
    """The axes of root @ root.T, from its smaller side. A null axis has zero coordinates."""
    tall = len(root) > root.shape[1]
    values, vectors = np.linalg.eigh(root.T @ root if tall else root @ root.T)
    rank = min(n_axes, int(np.count_nonzero(values > _NULL * values[-1])))
    kept, vectors = values[::-1][:rank], vectors[:, ::-1][:, :rank]
    eigenvalues, coordinates = np.zeros(n_axes), np.zeros((len(root), n_axes))
    eigenvalues[:rank] = kept
    coordinates[:, :rank] = root @ vectors if tall else vectors * np.sqrt(kept)
    coordinates *= _axis_signs(coordinates, reference)
    return PrincipalAxes(eigenvalues, eigenvalues / values.sum(), coordinates)


@dataclass(frozen=True)
class Cloud:
    """The rows or the columns of a correspondence analysis; `kept` marks those not all zero."""

    kept: BoolArray
    coordinates: FloatArray
    contributions: FloatArray  # fractions of each axis
    squared_cosines: FloatArray
    inertia: FloatArray


def _cloud(kept: BoolArray, scores: FloatArray, masses: FloatArray) -> Cloud:
    squares = np.square(scores)
    inertia, shown = squares.sum(axis=1), squares[:, :_CORRESPONDENCE_AXES]
    return Cloud(
        kept,
        scores[:, :_CORRESPONDENCE_AXES] / np.sqrt(masses)[:, None],
        shares(shown, shown.sum(axis=0)),
        shares(shown, inertia[:, None]),
        inertia,
    )


@dataclass(frozen=True)
class Correspondence:
    eigenvalues: FloatArray
    rows: Cloud
    columns: Cloud

    @property
    def inertia(self) -> FloatArray:
        return shares(self.eigenvalues, self.eigenvalues.sum())


def correspondence(table: FloatArray, reference: Correspondence | None = None) -> Correspondence:
    """The correspondence analysis of a non-negative table, without its empty rows and columns."""
    rows, columns = table.max(axis=1) > 0, table.max(axis=0) > 0
    frequencies = table[rows][:, columns] / table.sum()
    row_masses, column_masses = frequencies.sum(axis=1), frequencies.sum(axis=0)
    expected = np.outer(np.sqrt(row_masses), np.sqrt(column_masses))
    left, values, right = np.linalg.svd(frequencies / expected - expected, full_matrices=False)
    values = np.where(values > _NULL, values, 0.0)[:-1]
    left, right = left[:, :-1] * values, right[:-1].T * values
    known = None
    if reference is not None:
        known = np.full((len(table), reference.rows.coordinates.shape[1]), np.nan)
        known[reference.rows.kept] = reference.rows.coordinates
        known = known[rows]
    signs = _axis_signs(left / np.sqrt(row_masses)[:, None], known)
    return Correspondence(
        values**2,
        _cloud(rows, left * signs, row_masses),
        _cloud(columns, right * signs, column_masses),
    )
