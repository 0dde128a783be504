"""Choosing the equation for a sample, among the forms that the models offer."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from archive.core.arrays import Array, Mask
from archive.core.records import Substance
from archive.core.wording import counted, listed
from archive.errors import FitError, NoModelError, TooFewPointsError, UsageError
from archive.fits.auto.sample import Sample
from archive.fits.auto.trial import Trial
from archive.fitting.sources import Errors, Regression, Weighing, median, weigh
from archive.physics.models import MODELS, AnyQuantityModel, Model, Parent
from archive.physics.models.automatic import Automatic, Ladder, Survey

_PATIENCE = 2  # a term may gain nothing by symmetry, so one more is tried
_LEAST_GAIN = 0.02  # what a constant must take off the logarithm of the error
_GAIN_BY_STATES = 0.7  # and this over the number of states, where chance counts for more
_ROUNDS = 4
_ODD = 3.0  # a ratio between the sources' mean values
_MOST_POINTS_APART = 0.1
_GOOD = 1e-3  # relative, where no uncertainty is stated
_USELESS = {True: 0.2, False: 0.35}  # relative; or else of the mean size of the values

_FAILURES = (FitError, UsageError, np.linalg.LinAlgError)


@dataclass(frozen=True)
class Subject:
    """What the models are built for. `options` are those of every model of any quantity.

    `ladders` replace what the models offer. Their forms are taken to be tame.
    """

    options: Mapping[str, Any]
    gas_constant: float
    substances: Sequence[Substance]
    parents: Sequence[Parent] = ()
    ladders: Sequence[tuple[type[Model], Ladder]] = ()


@dataclass(eq=False)
class Attempt:
    """One rung of a ladder. `error` is on left-out groups, and `fault` says why it was refused."""

    kind: type[Model]
    options: Mapping[str, Any]
    parents: Sequence[Parent]
    ladder: Sequence["Attempt"] = field(repr=False)
    trial: Trial | None = None
    within: float = 0.0
    error: float | None = None
    fault: str | None = None
    fit: Regression | None = None

    @property
    def settled(self) -> Mapping[str, Any] | None:
        """The options that the model chose itself."""
        if self.trial is None:
            return None
        return {n: value for n, value in self.trial.model.options.items() if n not in self.options}

    @property
    def misses_trend(self) -> bool:
        return self.fit is not None and self.fit.missed_trend > self.within


@dataclass(frozen=True)
class Choice:
    """`trial` has the points that were kept. The others' numbers are in `*_apart`."""

    trial: Trial
    weighing: Weighing
    attempts: Sequence[Attempt] = ()
    chosen: Attempt | None = None
    sources_apart: Sequence[int] = field(default_factory=list)
    points_apart: Sequence[int] = field(default_factory=list)

    @cached_property
    def left_out(self) -> Array:
        """Each point's deviation from the curve that is fitted without its state."""
        fit = self.weighing.regression
        return next(self.trial.sample.folds(fit.errors)).residuals(fit)

    @property
    def is_poor(self) -> bool:
        """The moves show a curve that bends to reach a lone point at its end."""
        moves = np.abs(np.nan_to_num(self.left_out - self.weighing.regression.residuals)).mean()
        within = self.chosen.within if self.chosen else 0
        return bool(max(within, moves) > _tolerance(self.trial.sample))


def _tolerance(sample: Sample) -> float:
    return sample.sources.usual_claim or _GOOD * float(np.abs(sample.y / sample.scale).max())


def choose(sample: Sample, subject: Subject) -> Choice:
    """Raises FitError if no equation describes the points."""
    try:
        return _choose(sample, subject, [])
    except (TooFewPointsError, NoModelError):
        raise
    except FitError:
        # A source of another phase or substance can spoil even the first curve.
        sources = sample.sources
        if len(sources) > 2 and not sample.least_scale:
            means = sources.sums(np.log(sample.y)) / sources.sizes
            distances = np.abs(means - median(means))
            if distances.max() > math.log(_ODD):
                odd = sources.of == distances.argmax()
                with suppress(FitError):
                    return _choose(sample.take(~odd), subject, sample.data["point"][odd].tolist())
        raise


def _choose(sample: Sample, subject: Subject, odd: list[int]) -> Choice:
    """Choose, weigh the sources, set aside what stands apart, and choose again."""
    apart: dict[str, list[int]] = {"sources": odd, "points": []}
    allowed = max(_MOST_POINTS_APART * len(sample), 1)
    for round_ in range(_ROUNDS):
        search = _Search(sample, subject)
        chosen, weighing = search.weighed()
        kind, found = "sources", weighing.sources_apart()[sample.sources.of]
        if not found.any():
            kind, found = "points", weighing.points_apart()
            found &= len(apart[kind]) + found.sum() <= allowed
        if round_ == _ROUNDS - 1 or not found.any() or not _leaves_enough(sample, ~found):
            break
        apart[kind] += sample.data["point"][found].tolist()
        sample = sample.take(~found)
    assert chosen.trial
    choice = Choice(chosen.trial, weighing, search.attempts, chosen, *apart.values())
    _require_useful(choice)
    return choice


def _leaves_enough(sample: Sample, kept: Mask) -> bool:
    rest = sample.take(kept)
    return _most_constants(rest) > len(rest.levels)


def _most_constants(sample: Sample) -> int:
    states = sample.n_states
    return min(states - 1, max(2 * states // 3, 3 if states > 4 else 2))


def _require_useful(choice: Choice) -> None:
    sample = choice.trial.sample
    errors = np.abs(choice.left_out[np.isfinite(choice.left_out)])
    size = float(np.abs(sample.y / sample.scale).mean()) or 1
    miss = median(errors) / size if len(errors) else math.inf
    if miss > _USELESS[sample.is_relative]:
        raise FitError(
            f"No equation describes these points: the best, {choice.trial.model.name}, misses "
            f"half of those left out by over {100 * miss:.0f} %",
            "Look for two branches or a wrong unit with pvt points, or narrow them with --where.",
        )


class _Search:
    def __init__(self, sample: Sample, subject: Subject) -> None:
        self.sample, self.subject = sample, subject
        self.most = _most_constants(sample)
        if self.most <= len(sample.levels):
            raise self._too_few()
        self.ladders: list[list[Attempt]] = []
        for kind, ladder, parents in self._offers():
            rungs: list[Attempt] = []
            rungs += (Attempt(kind, options, parents, rungs) for options in ladder)
            self.ladders.append(rungs)
        if not self.ladders:
            variables = listed([*sample.levels], 6) or "nothing"
            raise NoModelError(
                f"No model offers {sample.quantity.name} as a function of {variables}",
                "Hold a variable with --where, or name a model from pvt models.",
            )
        self.penalty = _LEAST_GAIN + _GAIN_BY_STATES / sample.n_states

    def _too_few(self) -> TooFewPointsError:
        sample = self.sample
        states = f" at {counted(sample.n_states, 'state')}" * bool(sample.levels)
        return TooFewPointsError(
            f"Too few points to choose an equation and test it: {len(sample)}{states}",
            "Add points, or name a model from pvt models.",
        )

    @property
    def attempts(self) -> list[Attempt]:
        return [one for ladder in self.ladders for one in ladder if one.error or one.fault]

    def _offers(self) -> Iterator[tuple[type[Model], Ladder, Sequence[Parent]]]:
        sample, subject = self.sample, self.subject
        if subject.ladders:
            yield from ((kind, ladder, subject.parents) for kind, ladder in subject.ladders)
            return
        counts = {name: int(own.max()) + 1 for name, own in sample.levels.items()}
        phase = subject.options["phase"]
        alone = Survey(
            sample.quantity, sample.column, phase, subject.substances, sample.data, counts
        )
        for kind in (kind for kind in MODELS.values() if issubclass(kind, Automatic)):
            if len(sample.phases) > 1 and not kind.spans_phases:
                continue
            surveys = [alone]
            if kind.takes_parents and subject.parents:
                surveys.append(replace(alone, parents=subject.parents))
            for survey in surveys:
                yield from ((kind, one, survey.parents) for one in kind.offers(survey) if one)

    def _trial(self, attempt: Attempt) -> Trial:
        if attempt.trial is None:
            subject = self.subject
            is_shared = subject.ladders or issubclass(attempt.kind, AnyQuantityModel)
            common = subject.options if is_shared else {}
            # Settling is slow. What came out alike on two rungs is taken to hold on the others.
            first, second, *_ = *(one.settled for one in attempt.ladder[:2]), None
            known = first if first == second else None
            options = {**common, **(known or {}), **attempt.options}
            model = attempt.kind.built(
                options, subject.gas_constant, subject.substances, attempt.parents
            )
            attempt.trial = Trial(model if known else model.settled(self.sample.data), self.sample)
        return attempt.trial

    def _merit(self, attempt: Attempt) -> float:
        if attempt.error is None or attempt.trial is None or attempt.fault:
            return math.inf
        return math.log(attempt.error) + self.penalty * attempt.trial.size

    def weighed(self) -> tuple[Attempt, Weighing]:
        """With several sources, a first choice serves to estimate their errors."""
        sources = self.sample.sources
        errors, first = Errors.first(sources), None
        if len(sources) > 1:
            first = self._best(errors, is_first=True)
            errors = first[1].regression.errors
        return self._best(errors, first=first)

    def _best(
        self,
        errors: Errors,
        first: tuple[Attempt, Weighing] | None = None,
        *,
        is_first: bool = False,
    ) -> tuple[Attempt, Weighing]:
        self.errors, self.folds = errors, list(self.sample.folds(errors))
        for attempt in self.attempts:
            attempt.error = None
        slow = [ladder for ladder in self.ladders if not self._climb(ladder, None)]
        best = self._leader()
        # A non-linear form is slow, and wins only by being shorter or where the others fail.
        if slow and not (is_first and best):
            is_good = best and best.within < _tolerance(self.sample)
            for ladder in slow:
                self._climb(ladder, self._trial(best).size - 1 if best and is_good else self.most)
            best = self._leader()
        while best:
            if first and best is first[0] and self._trial(best).linear:
                return first
            try:
                # A fresh start makes the result depend on nothing but the model and the points.
                trial = self._trial(best)
                best.trial = trial if trial.linear else Trial(trial.model, self.sample)
                return best, weigh(best.trial.regress, self.sample.sources)
            except _FAILURES as error:
                best.fault = _cause(error)
                best = self._leader()
        if not self.attempts:
            raise self._too_few()
        faults = dict.fromkeys(f"{one.kind.name} {one.fault}" for one in self.attempts)
        raise FitError(
            f"No equation describes these points: {listed([*faults], 3, '; ')}",
            "Narrow them with --where, or name a model from pvt models.",
        )

    def _climb(self, ladder: Sequence[Attempt], most_if_slow: int | None) -> bool:
        """Add terms while they pay. False if the form is non-linear, and must wait."""
        best, misses = math.inf, 0
        for attempt in ladder:
            try:
                trial = self._trial(attempt) if not attempt.fault else None
                if trial and not trial.linear and most_if_slow is None:
                    return False
                if trial and trial.size > (self.most if trial.linear else most_if_slow or 0):
                    break
                if trial:
                    attempt.fit = fit = trial.regress(self.errors)
                    attempt.within, attempt.error = self._errors(fit)
            except _FAILURES as error:
                attempt.fault = _cause(error)
            merit = self._merit(attempt)
            best, misses = min(best, merit), 0 if merit < best else misses + 1
            if misses >= _PATIENCE + (self.sample.n_states > 4 * _PATIENCE**2):
                break
        return True

    def _errors(self, fit: Regression) -> tuple[float, float]:
        """Within sources; and its geometric mean with the error that includes their biases, which
        could otherwise take the place of a term."""
        sources = self.sample.sources
        within = sum(folds.error(fit) for folds in self.folds) / len(self.folds)
        within = max(within, sources.resolution)
        if len(sources) == 1:
            return within, within
        distances = sources.sums(np.abs(fit.residuals - fit.scattered)) / sources.sizes
        weights = 1 / np.hypot(fit.errors.scatter, fit.errors.bias)
        return within, math.sqrt(within * (within + weights @ distances / weights.sum()))

    def _leader(self) -> Attempt | None:
        """The best tame form, unless it leaves to the sources' drifts a trend that they share."""
        tame = self._tame()
        best = next(tame, None)
        if best and best.misses_trend and best.fit:
            limit = math.hypot(best.within, best.fit.missed_trend)
            if rival := next((a for a in tame if a.within < limit and not a.misses_trend), None):
                best.fault = "misses a trend that the sources share"
                return rival
        return best

    def _tame(self) -> Iterator[Attempt]:
        """The best first."""
        for attempt in sorted(self.attempts, key=self._merit):
            if attempt.trial and attempt.fit and not attempt.fault:
                try:
                    if not self.subject.ladders:
                        attempt.trial.require_tame(attempt.fit)
                except _FAILURES as error:
                    attempt.fault = _cause(error)
                else:
                    yield attempt


def _cause(error: Exception) -> str:
    is_ours = isinstance(error, FitError | UsageError)
    return getattr(error, "cause", "") if is_ours else "is not settled by the points"
