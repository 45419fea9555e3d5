"""Forecasts of hidden readings through the public API, and their scores."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from bayesrc import Project

LEVELS = np.array([0.05, 0.5, 0.95])
WIDTHS = ["width_p05_mm", "width_p50_mm", "width_p95_mm"]


def project_of(tables: Mapping[str, pd.DataFrame], folder: str | Path) -> Project:
    """A new store that holds the tables, and no run."""
    project = Project(Path(folder, "store.duckdb"))
    for name, table in tables.items():
        if len(table):
            project.import_table(name, table)
    return project


def forecast_readings(project: Project, readings: pd.DataFrame) -> np.ndarray:
    """The 5, 50 and 95 % quantiles of the width at each reading's member and date, one row a reading."""
    quantiles = np.empty((len(readings), LEVELS.size))
    for day, rows in readings.groupby("date").indices.items():
        names = readings.member.iloc[rows].astype(str).tolist()
        found = project.forecast(sorted(set(names)), at=pd.Timestamp(day).date()).to_frame()
        quantiles[rows] = found.set_index("member").loc[names, WIDTHS]
    return quantiles


SCORES = "forecasts | 90 % coverage | under / over | mean quantile loss, mm"


def scores(widths: np.ndarray, quantiles: np.ndarray) -> str:
    """The cells of a Markdown row under the headings `SCORES`."""
    error = np.round(widths[:, None] - quantiles, 9)  # a reading on a bound is inside it
    under, over = np.mean(error[:, 0] < 0), np.mean(error[:, 2] > 0)
    loss = np.maximum(LEVELS * error, (LEVELS - 1) * error).mean()
    return f"{len(error)} | {1 - under - over:.1%} | {under:.1%} / {over:.1%} | {loss:.4f}"
