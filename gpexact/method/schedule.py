"""The one scheduler. It shares work among stages by the gap that each closes for its work.

Turns are counted in work, so a seed repeats them exactly.
"""

import math
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

from gpexact.method.progress import relative_gap
from gpexact.method.run import Run
from gpexact.method.stages import Fit, Role, Stage, Staging
from gpexact.support.errors import ClusterError, InputError, RefutedBoundError

# The work of all turns in the first round, and its growth up to the longest round.
_FIRST_ROUND, _GROWTH, _LONGEST_ROUND = 1e6, 1.3, 2e7
# In the opening, a first bound gets this share of a round.
_FIRST_BOUND = 0.02
# The provers together have this many times the share of any other stage.
_PROVER_SHARE = 5
# While there is no partition, the heuristics have this many times their share.
_SEEKING = 3
# The priority of a stage that brings nothing falls by this factor each round, to the least.
_FADING, _LEAST_PRIORITY = 0.6, 1 / 8
# A run that expects no proof gets this much work for each node, edge and pin, within these limits.
_PATIENCE_PER_ITEM, _LEAST_PATIENCE, _MOST_PATIENCE = 1e3, 2e6, 6e7
# Below this gap a proof may be near. The likeliest provers then get so many times their share, and
# a run that expects no proof so many times its patience.
_NEAR, _CLOSING = 0.05, 4


class Schedule:
    def __init__(self, staging: Staging, stages: Iterable[Stage]) -> None:
        self._staging, self._run, self._stages = staging, staging.run, list(stages)
        self.expects_a_proof = any(stage.expects_a_proof for stage in self._stages)
        self._first = next(iter(self._stages), None)
        self._priority = dict.fromkeys(self._stages, 1.0)
        self._spent, self._prover = 0.0, self._run.method

    def follow(self, work: float = math.inf, is_done: Callable[[], bool] = lambda: False) -> None:
        """No round begins after this much work. The result is named after the stage that proves
        it, or else after the first."""
        run = self._run
        for stage, turn in self._turns(work):
            if run.should_stop() or is_done():
                break
            self._take_turn(stage, turn)
        if run.is_settled and run.bound and not run.infeasible:
            run.method = self._prover
        elif self._first and not run.is_settled:
            run.method = self._first.method

    def bound_briefly(self) -> None:
        for stage in list(self._stages):
            self._take_turn(stage, _FIRST_ROUND * 5 * _FIRST_BOUND)

    def lead(self) -> None:
        for stage in [stage for stage in self._stages if stage.lead]:
            self._take_turn(stage, stage.lead)

    def _take_turn(self, stage: Stage, work: float) -> None:
        run, bound, is_over = self._run, self._run.bound, True
        if stage not in self._stages:
            return
        run.method, run.activity = stage.method, stage.role.value.format(stage.method)
        with surviving_failure(run):
            (begun := self._staging.begun(stage)).advance(work)
            is_over = begun.is_over
        if is_over:
            self._stages.remove(stage)
        if run.bound != bound and (stage.proves or run.bound != run.objective):
            self._prover = stage.method

    def _turns(self, work: float) -> Iterator[tuple[Stage, float]]:
        if self.expects_a_proof and not self._staging.has_begun:
            yield from self._opening()
        budget = _FIRST_ROUND
        while self._spent < work and self._goes_on():
            claims, gains = self._claims(), {}
            for stage, claim in claims.items():
                turn, before = budget * claim / sum(claims.values()), self._standing()
                yield stage, turn
                changes = zip(before, self._standing(), strict=True)
                gains[stage] = sum(abs(old - new) for old, new in changes if old != new) / turn
            self._reward(gains)
            self._spent, budget = self._spent + budget, min(_GROWTH * budget, _LONGEST_ROUND)

    def _opening(self) -> Iterator[tuple[Stage, float]]:
        """Most small problems end in a prover's first turns, and pay nothing for the rest."""
        provers = [stage for stage in self._stages if stage.expects_a_proof]
        tests = [a for a in self._stages if a.role is Role.TESTING and not a.delay]
        bounds = [stage for stage in self._stages if stage.branches]
        yield from ((stage, 1.0) for stage in tests)
        yield provers[0], _FIRST_ROUND / 2
        yield from ((stage, _FIRST_ROUND * _FIRST_BOUND) for stage in bounds)
        yield provers[0], _FIRST_ROUND * (0.5 if provers[1:] else 1.5)
        yield from ((stage, _FIRST_ROUND * self._prior(stage)) for stage in provers[1:])

    def _goes_on(self) -> bool:
        run, can_prove = self._run, any(stage.proves for stage in self._stages)
        if self.expects_a_proof or not self._stages:
            return can_prove
        patience = min(max(_PATIENCE_PER_ITEM * run.problem.items, _LEAST_PATIENCE), _MOST_PATIENCE)
        is_closing = self._is_near() and any(s.proves and self._has_joined(s) for s in self._stages)
        patience *= _CLOSING if is_closing else 1
        return run.time_limit is not None or self._spent < patience

    def _has_joined(self, stage: Stage) -> bool:
        goes_on = self._run.time_limit is not None or self.expects_a_proof
        return not stage.delay or (goes_on and stage.delay <= self._spent)

    def _claims(self) -> dict[Stage, float]:
        """The provers share one claim, so that more of them leave no less to the others."""
        joined = filter(self._has_joined, self._stages)
        claims = {stage: self._priority[stage] * self._prior(stage) for stage in joined}
        for stage in claims if self._run.objective is None else ():
            claims[stage] *= _SEEKING if stage.role is Role.IMPROVING else 1
        provers, is_near = (
            [stage for stage in claims if stage.role is Role.PROVING],
            self._is_near(),
        )
        for stage in provers:
            if self._prior(stage) == 1 and (is_near or stage.fit is Fit.CERTAIN):
                claims[stage] *= _CLOSING
        shares = [claims[stage] for stage in provers]
        return claims | {a: _PROVER_SHARE * max(shares) * claims[a] / sum(shares) for a in provers}

    def _prior(self, stage: Stage) -> float:
        if stage.role is not Role.PROVING:
            return 2.0 ** (min(stage.fit, Fit.LIKELY) - Fit.POSSIBLE)
        best = max(each.fit for each in self._priority if each.role is Role.PROVING)
        return 1.0 if stage.fit == best else 0.5

    def _is_near(self) -> bool:
        return (relative_gap(self._run.objective, self._run.bound) or 1) < _NEAR

    def _standing(self) -> tuple[float, float]:
        """The incumbent's cost, and the bound on it before any rounding."""
        run = self._run
        cost = math.inf if run.objective is None else run.problem.sense * run.objective
        return cost, run.unrounded_cost

    def _reward(self, gains: dict[Stage, float]) -> None:
        """A stage keeps the share of the best gain that it has matched, and a prover its whole
        share for any gain. While there is no partition, none can be judged."""
        best = max(gains.values(), default=0.0)
        for stage, gain in gains.items() if self._run.objective is not None else ():
            if stage.role is Role.PROVING:
                earned = float(gain > 0 or (stage.is_silent and self._prior(stage) == 1))
            else:
                earned = math.sqrt(gain / best) if gain < best else float(gain > 0)
            self._priority[stage] = max(earned, _FADING * self._priority[stage], _LEAST_PRIORITY)


@contextmanager
def surviving_failure(run: Run) -> Iterator[None]:
    """What the present method has offered and proved still holds if it fails, so others go on."""
    try:
        yield
    except (ClusterError, InputError, RefutedBoundError):
        raise
    except Exception as error:
        failure = f"{run.method} failed ({type(error).__name__}: {error})"
        run.failures.append(failure)
        warnings.warn(f"{failure}, so the run goes on without it", RuntimeWarning, stacklevel=1)
