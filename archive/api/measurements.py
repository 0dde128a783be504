"""Commands that query and correct measurements."""

from collections.abc import Callable

from archive.api.base import CommandGroup, Table, Texts, as_tuple
from archive.curation import correcting, listings
from archive.curation.defining import define_substance
from archive.records import Substance
from archive.store.events import Moment, list_events
from archive.store.points import Selection
from archive.store.session import Transaction


class MeasurementCommands(CommandGroup[Table]):
    def runs(self, substance: Texts = None, *, as_of: Moment | None = None) -> Table:
        """List the runs, or those that contain a substance, mixtures too."""
        with self._store.reading(as_of) as snapshot:
            return self._table(listings.list_runs(snapshot, as_tuple(substance)))

    def points(
        self,
        run: Texts = None,
        *,
        substance: Texts = None,
        where: Texts = None,
        as_of: Moment | None = None,
        with_excluded: bool = False,
    ) -> Table:
        """One row per point, corrected, in SI."""
        selection = Selection(as_tuple(run), as_tuple(substance), as_tuple(where))
        with self._store.reading(as_of) as snapshot:
            return self._table(listings.list_points(snapshot, selection, with_excluded))

    def values(self, run: Texts = None, *, as_of: Moment | None = None) -> Table:
        """One row per number, of any property, as it was given and with any correction."""
        with self._store.reading(as_of) as snapshot:
            return self._table(listings.list_values(snapshot, as_tuple(run)))

    def substances(self) -> Table:
        """List the substances in the archive."""
        with self._store.reading() as snapshot:
            return self._table(listings.list_substances(snapshot))

    def corrections(self, run: Texts = None, *, as_of: Moment | None = None) -> Table:
        """List corrections, exclusions, withdrawals and undoings, oldest first."""
        with self._store.reading(as_of) as snapshot:
            return self._table(listings.list_corrections(snapshot, as_tuple(run)))

    def log(self) -> Table:
        """List the events, oldest first."""
        with self._store.reading() as snapshot:
            return self._table(list_events(snapshot.connection, snapshot.event))

    def define(
        self,
        name: str,
        *,
        formula: str | None = None,
        molar_mass: str | None = None,
        cas: str | None = None,
        alias: Texts = None,
    ) -> Substance:
        """Add a substance that the catalogue lacks, or give a stored one more names."""
        return define_substance(self._store, name, formula, molar_mass, cas, as_tuple(alias))

    def correct(self, point: int, set: Texts, reason: str, *, evidence: str | None = None) -> Table:
        """Give a point new values, such as "p=258.03 atm". Returns the corrections made."""
        return self._amend(
            "correct",
            f"point {point}",
            reason,
            lambda t: correcting.correct_point(t, int(point), as_tuple(set), reason, evidence),
        )

    def exclude(self, point: int, reason: str, *, evidence: str | None = None) -> Table:
        """Keep a point out of queries and fits from now on."""
        return self._amend(
            "exclude",
            f"point {point}",
            reason,
            lambda t: correcting.exclude_point(t, int(point), reason, evidence),
        )

    def withdraw(self, run: str, reason: str, *, evidence: str | None = None) -> Table:
        """Keep a whole run out of queries and fits from now on."""
        return self._amend(
            "withdraw", run, reason, lambda t: correcting.withdraw_run(t, run, reason, evidence)
        )

    def undo(self, correction: int, reason: str) -> Table:
        """Undo a correction, an exclusion or a withdrawal, by a new record."""
        return self._amend(
            "undo",
            f"correction {correction}",
            reason,
            lambda t: correcting.undo_correction(t, int(correction), reason),
        )

    def _amend(
        self, command: str, subject: str, reason: str, job: Callable[[Transaction], list[int]]
    ) -> Table:
        correcting.require_reason(reason)
        with self._store.writing(command, subject, reason, create=False) as transaction:
            return self._table(listings.list_corrections(transaction, ids=job(transaction)))
