"""The one place where the store, the models and the engineering meet."""

import os
from collections.abc import Iterable, Mapping
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bayesrc import records, runs
from bayesrc.life import limits, queries, rating, yearly
from bayesrc.life.structures import Structures, load_structures
from bayesrc.life.view import RunView, as_date, good_run, load_view
from bayesrc.results import Result
from bayesrc.settings import edit_settings
from bayesrc_db import Source, Store
from bayesrc_models.arrays import Progress, quiet

if TYPE_CHECKING:
    from bayesrc.mechanics.design import Design

__all__ = ["Project"]


class Project:
    """A store of members and readings, and the questions that can be asked of it.

    Every method returns a `Result`, and raises `InputError` when the input or the call is wrong.
    Where a method takes them, no `members` means all, and no `run` means the current one.

    Args:
        path: The DuckDB file; by default BAYESRC_DB, or else ./bayesrc.duckdb.
    """

    def __init__(self, path: str | os.PathLike[str] | None = None) -> None:
        self._store = Store(path or os.environ.get("BAYESRC_DB") or "bayesrc.duckdb")

    @property
    def path(self) -> Path:
        """Where the store is."""
        return self._store.path

    def import_table(
        self,
        table: str,
        source: Source,
        *,
        sheet: str | None = None,
        encoding: str | None = None,
        columns: Mapping[str, str] | None = None,
        date_order: str | None = None,
        replace: bool = False,
        dry_run: bool = False,
        initial_width: float | Mapping[str, float] | None = None,
    ) -> Result:
        """Take in a table from a file or a DataFrame: all of it, or nothing.

        Args:
            sheet: Of a workbook, by name or number.
            encoding: Of a text file that is neither Unicode nor Windows-1252.
            columns: Headings that are not recognised, each with the column that it stands for.
            date_order: "dmy", "mdy" or "ymd", where the dates themselves do not settle it.
            replace: Let the source correct stored readings.
            dry_run: Store nothing, and return the rows as they were read.
            initial_width: In mm, for gauges that give the change since installation: one for all, or by heading.
        """
        return records.import_table(
            self._store,
            table,
            source,
            sheet=sheet,
            encoding=encoding,
            columns=columns,
            date_order=date_order,
            replace=replace,
            dry_run=dry_run,
            initial_width=initial_width,
        )

    def withdraw(self, import_id: int) -> Result:
        """Take back an import, restoring what it replaced. `list_table("imports")` gives the ids."""
        return records.withdraw(self._store, import_id)

    def exclude(self, table: str, series: str, undo: bool = False) -> Result:
        """Leave a series of bond, beam or shear tests out of every fit, or with `undo` take it back in."""
        return records.exclude(self._store, table, series, undo)

    def template(self, table: str, out: str | os.PathLike[str] | None = None) -> Result:
        """Write a blank CSV file for a table, by default TABLE.csv."""
        return records.write_template(table, Path(out) if out else None)

    def list_table(self, table: str, members: Iterable[str] = (), run: int | None = None) -> Result:
        """An input table as it stands, or as a run saw it."""
        return records.list_table(self._store, table, members, run)

    def settings(
        self, changes: Mapping[str, Any] | None = None, file: Path | None = None, reset: bool = False
    ) -> Result:
        """List the priors and limits, after any changes. `reset` first restores the defaults."""
        return edit_settings(self._store, changes, file, reset)

    def update(
        self,
        seed: int | None = None,
        full: bool = False,
        progress: Progress | None = None,
        scheduler: str | None = None,
    ) -> Result:
        """Fit what has changed and store a run. The rows show how remaining life has moved.

        Args:
            seed: By default the previous run's, or 1. A new seed refits the fleet.
            full: Refit the fleet even if little has changed.
            progress: Called, from any thread, with a stage's name and the fraction of it that is done.
            scheduler: The address of a Dask cluster, to condition the members there.

        Raises:
            ConvergenceError: The fit failed its checks. The current run stays as it was.
        """
        from bayesrc.updating.update import update  # Numba is slow to import, and no query needs it

        return update(self._store, seed, full, scheduler, progress or quiet)

    def forecast(
        self,
        members: Iterable[str] = (),
        at: date | str | None = None,
        run: int | None = None,
        progress: Progress | None = None,
    ) -> Result:
        """True crack widths on a date, by default today."""
        day = as_date(at)
        return queries.forecast(self._view(members, run, day, False, progress), day)

    def rul(
        self,
        members: Iterable[str] = (),
        as_of: date | str | None = None,
        limit: str = "crack",
        threshold: float | None = None,
        run: int | None = None,
        progress: Progress | None = None,
    ) -> Result:
        """Remaining life from `as_of` (today) to a limit, most urgent first.

        Args:
            limit: "crack", "spalling", "bond", "capacity", "reliability", or "all" for which comes first.
            threshold: In place of the limit's setting: a width in mm, a per cent lost, or an annual beta.
        """
        day = as_date(as_of)
        wanted = members, run, day, threshold is None, progress
        if limit in queries.CRACK_LIMITS:
            return queries.remaining_life(self._view(*wanted), day, limit, threshold)
        return limits.remaining_life(self._structures(*wanted), day, limit, threshold)

    def reliability(
        self,
        member: str,
        as_of: date | str | None = None,
        years: int = 50,
        *,
        causes: bool = False,
        plot: str | os.PathLike[str] | None = None,
        run: int | None = None,
    ) -> Result:
        """A member's failure probability and beta in each calendar year, from that of `as_of` (today).

        Args:
            causes: Give the first year's importance factors and kinds of failure instead.
            plot: A .png, .svg or .pdf file to draw.
        """
        day = as_date(as_of)
        return yearly.reliability(self._structures([member], run, day), day, years, causes, plot)

    def rating(
        self,
        members: Iterable[str] = (),
        as_of: date | str | None = None,
        *,
        run: int | None = None,
        progress: Progress | None = None,
    ) -> Result:
        """The share of its design's traffic that keeps each member at its target beta, then and 5 and 10 years on."""
        day = as_date(as_of)
        return rating.rating(self._structures(members, run, day, progress=progress), day)

    def plan(
        self,
        members: Iterable[str] = (),
        as_of: date | str | None = None,
        *,
        budget: float | None = None,
        years: int = 10,
        run: int | None = None,
        progress: Progress | None = None,
    ) -> Result:
        """When to repair and inspect each member, and what more information is worth.

        Args:
            budget: What may be spent in each of the coming `years`.
        """
        from bayesrc.planning.plan import plan

        day = as_date(as_of)
        return plan(self._structures(members, run, day, progress=progress), day, budget, years)

    def backtest(
        self,
        hide: int | None = None,
        since: date | str | None = None,
        *,
        readings: bool = False,
        seed: int | None = None,
        run: int | None = None,
        progress: Progress | None = None,
    ) -> Result:
        """Refit without the latest readings and score the forecasts of them. The last note is the verdict.

        Args:
            hide: How many of each member's latest visits to hide; by default 1.
            since: Hide everything from this date on instead.
            readings: Give a row for each hidden reading, not for each forecaster.
            seed: By default the run's.
        """
        from bayesrc.backtest.query import backtest

        day = None if since is None else as_date(since)
        return backtest(self._store, run, hide, day, seed, readings, progress or quiet)

    def design_reliability(
        self,
        design: str | os.PathLike[str],
        *,
        link_loss_pct: float | None = None,
        plot: str | os.PathLike[str] | None = None,
        run: int | None = None,
    ) -> Result:
        """A design's annual beta against its mass loss. It needs no store."""
        from bayesrc.assessment.reliability import design_reliability

        return design_reliability(self._store, self._design(design), link_loss_pct, run, plot)

    def bond_mode(
        self,
        *,
        fc: float,
        cover: float,
        bar_diameter: float,
        mass_loss_pct: float = 0,
        loading: str = "monotonic",
        ktr: float = 0,
        model: str = "posterior",
        series: str | None = None,
        run: int | None = None,
    ) -> Result:
        """The chance that bond fails by pull-out rather than splitting. It needs no store.

        Args:
            fc: Concrete strength, MPa. `cover` and `bar_diameter` are in mm.
            ktr: The stirrups' fy Atr / (4.137 MPa x bar diameter x spacing), which has no unit.
            model: "posterior", or the published "logistic" or "lasso".
            series: Predict for this series of tests, not for a new one.
        """
        from bayesrc.specimens.queries import bond_mode

        inputs = {"fc": fc, "cover": cover, "bar_diameter": bar_diameter, "mass_loss_pct": mass_loss_pct}
        return bond_mode(self._store, run, **inputs, loading=loading, ktr=ktr, model=model, series=series)

    def validate(self, run: int | None = None, progress: Progress | None = None) -> Result:
        """Score every bond-mode classifier on the specimens, beside always guessing the commoner mode."""
        from bayesrc.specimens.queries import validate

        return validate(self._store, run, progress or quiet)

    def capacity(
        self,
        design: str | os.PathLike[str],
        mass_loss_pct: float | Iterable[float] = 0,
        *,
        link_loss_pct: float | None = None,
        events: bool = False,
        zones: str | os.PathLike[str] | None = None,
        plot: str | os.PathLike[str] | None = None,
    ) -> Result:
        """What a design, given as a file or by its stored name, can carry: at mean values, and as predicted.

        Args:
            link_loss_pct: Of the links' section, if it is known. By default it follows from the mass loss.
            events: List a beam's critical events in order instead.
            zones: A CSV file of a beam's measured steel areas, zone by zone.
            plot: A .png, .svg or .pdf file to draw.
        """
        from bayesrc.assessment.capacity import capacity

        return capacity(self._store, self._design(design), mass_loss_pct, link_loss_pct, events, zones, plot)

    def sensitivity(
        self,
        design: str | os.PathLike[str],
        mass_loss_pct: float | Iterable[float] | None = None,
        *,
        icorr: float = 1.0,
        failures: bool = False,
        plot: str | os.PathLike[str] | None = None,
        seed: int = 1,
        run: int | None = None,
    ) -> Result:
        """Sobol' indices of a design's capacity, by default at 0, 10 and 30 % mean loss.

        Args:
            icorr: Corrosion current, uA/cm2. A slower one corrodes a beam less evenly.
            failures: List the share of each kind of failure instead.
        """
        from bayesrc.assessment.sensitivity import sensitivity

        return sensitivity(self._store, run, self._design(design), mass_loss_pct, icorr, failures, plot, seed)

    def fragility(
        self,
        design: str | os.PathLike[str],
        mass_loss_pct: float | Iterable[float] = 0,
        demand: float | Iterable[float] | None = None,
        *,
        link_loss_pct: float | None = None,
        plot: str | os.PathLike[str] | None = None,
        seed: int = 1,
        run: int | None = None,
    ) -> Result:
        """The chance that a design's capacity is at most `demand`, by default 40 to 100 % of the intact one."""
        from bayesrc.assessment.fragility import fragility

        return fragility(
            self._store, run, self._design(design), mass_loss_pct, link_loss_pct, demand, plot, seed
        )

    def robustness(
        self, design: str | os.PathLike[str], *, plot: str | os.PathLike[str] | None = None, seed: int = 1
    ) -> Result:
        """Cavaco's robustness index of a design, and what area loss, cracking and debonding each take from it."""
        from bayesrc.assessment.robustness import robustness

        return robustness(self._design(design), plot, seed)

    def interval_risk(
        self,
        design: str | os.PathLike[str],
        mass_loss_pct: float | Iterable[float] = 0,
        *,
        rate_pct: float = 1,
        years: int = 3,
        plot: str | os.PathLike[str] | None = None,
        seed: int = 1,
    ) -> Result:
        """Bounds on failure within `years` of an inspection that finds this loss, as `rate_pct` more goes a year."""
        from bayesrc.assessment.interval import interval_risk

        return interval_risk(self._design(design), mass_loss_pct, rate_pct, years, plot, seed)

    def report(
        self,
        out: str | os.PathLike[str],
        members: Iterable[str] = (),
        *,
        structure: str | None = None,
        as_of: date | str | None = None,
        detail: int = 20,
        note: str = "",
        run: int | None = None,
    ) -> Result:
        """Write the document to hand over, as one HTML file.

        Args:
            structure: Only the members of this structure.
            detail: How many of the most urgent members get a section.
            note: A line to show under the title.
        """
        from bayesrc.report.contents import gather
        from bayesrc.report.document import write

        return write(
            Path(out), lambda: gather(self._store, members, structure, as_date(as_of), detail, run), note
        )

    def report_html(
        self,
        members: Iterable[str] = (),
        *,
        structure: str | None = None,
        as_of: date | str | None = None,
        detail: int = 20,
        note: str = "",
        run: int | None = None,
    ) -> str:
        """The text that `report` writes. Several threads may call it at once."""
        from bayesrc.report.contents import gather
        from bayesrc.report.document import render

        return render(gather(self._store, members, structure, as_date(as_of), detail, run), note)

    def runs(self, run: int | None = None) -> Result:
        """Every run with its diagnostics, or one run's priors beside its posteriors."""
        with self._store.reading() as db:
            return runs.list_runs(db) if run is None else runs.describe_run(db, run)

    def prune(self, keep: int = 5, *, dry_run: bool = False) -> Result:
        """Drop the runs before the latest `keep` good ones, and all that only they need. Inputs stay."""
        from bayesrc.pruning import prune

        return prune(self._store, keep, dry_run)

    def backup(self, out: str | os.PathLike[str]) -> Result:
        """Copy the store to a new file. It is safe while others use the store."""
        return records.backup(self._store, Path(out))

    def export(self, out: str | os.PathLike[str], run: int | None = None) -> Result:
        """Write a run's draws as NetCDF, for `arviz.from_netcdf`."""
        with self._store.reading() as db:
            return runs.export_run(db, run, Path(out))

    def _design(self, design: str | os.PathLike[str]) -> "Design":
        from bayesrc.designs.library import find_design  # Pydantic is slow to import

        return find_design(self._store, design)

    def _structures(
        self,
        members: Iterable[str],
        run: int | None,
        day: date,
        digests: bool = False,
        progress: Progress | None = None,
    ) -> Structures:
        with self._store.reading() as db:
            digests = digests and limits.has_digests(good_run(db, run))
            return load_structures(db, load_view(db, run, members, day, digests, progress))

    def _view(
        self, members: Iterable[str], run: int | None, day: date, digests: bool, progress: Progress | None
    ) -> RunView:
        with self._store.reading() as db:
            return load_view(db, run, members, day, digests, progress)
