"""`auto`: it asks each method for its stages, and lets the scheduler share the work among them."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

from gpexact.exact.compact import Ip
from gpexact.exact.feasibility import feasibility_steps
from gpexact.exact.node_cluster import NodeCluster
from gpexact.features import Feature, undeclared
from gpexact.heuristics.warm_start import MULTILEVEL_NODES, SHORT_START, warm_up
from gpexact.method import NULL_MODELS, RATIOS, Method, TreeMethod
from gpexact.method.run import Run
from gpexact.method.schedule import Schedule, surviving_failure
from gpexact.method.stages import FEW_PARTS, LARGE_NODES, Fit, Role, Stage, Staging
from gpexact.methods import method_class
from gpexact.problems import CostOfSums, PartCost, Problem
from gpexact.problems.centre_cost import CentreCost
from gpexact.problems.own import has_own_terms, unknown_cost, unknown_rules, without_own_terms
from gpexact.problems.reduction import Reduction
from gpexact.problems.spread import Spread
from gpexact.reductions.implied import normal_form
from gpexact.reductions.pieces import Pieces
from gpexact.reductions.twins import with_twins_together
from gpexact.rules import Rule
from gpexact.rules.acyclic import NoCycle
from gpexact.rules.of_nets import NET_RULES
from gpexact.support.errors import TooLargeError

# Who is asked, by the kind of objective. Among stages that fit equally well the earlier goes first.
# Asking a method loads it, so none is asked that could only refuse.
_ASKED = {
    "maxcut": "odd-cycle annealing goemans-williamson",
    "signed": "conflict-cycle branch-and-price elimination sdp node-cluster conflict-flow leiden "
    "local-search",
    "ratio": "flow branch-and-price spectral local-search",
    "formula": "branch-and-price flow local-search",
    "centres": "centres branch-and-price local-search",
    "regions": "branch-and-price spread local-search",
    "cut": "branch-and-price flow sdp node-cluster multilevel local-search",
    "separator": "separator-milp separator-packing separator-flow separator-annealing",
    "own": "branch-and-price centres node-cluster local-search",
}
# Who is asked before all others, where a problem has a rule that they are made for.
_SPECIALISTS: dict[type, str] = {NoCycle: "topological diagrams"}
_DELAY_PER_NONZERO = 500
_OWN_START = 150
# Up to this size `flow` waits for the start, whose cut tells it whether to expect a proof.
_QUICK_START_ON_NETS = 20_000
_SHORT_LEAD = 1.5e5


@dataclass(frozen=True)
class Auto(TreeMethod):
    """Heuristics, bounds and the prover that suits the problem, in turn. The result names one."""

    name = "auto"
    takes = TreeMethod.takes | {Rule, PartCost, Feature.NETS, Feature.SEPARATOR}
    schedules_its_start = True

    def refusal(self, problem: Problem) -> str | None:
        if _has_stages(problem):
            return None
        unknown = " or ".join(undeclared(problem.features, NodeCluster.takes))
        refusal = method_class("flow")().refusal(problem)
        return refusal and f"has only flow for {unknown}, and that {refusal}"

    def run(self, run: Run) -> None:
        features = run.problem.features
        with Staging(run) as staging:
            if not _has_stages(run.problem):
                _prove_by(method_class("flow")(), run)
            elif Feature.SEPARATOR in features:
                _follow(staging, self._for_a_separator(staging))
            elif has_own_terms(run.problem):
                _follow(staging, list(self._under_own_terms(staging)))
            else:
                _follow(staging, [*self._stages(staging), *_feasibility_test(staging)])
        if run.failures and not run.should_stop() and features <= NodeCluster.takes:
            milp = Ip() if run.problem.part_cost and not run.problem.terminals else NodeCluster()
            with surviving_failure(run):
                _prove_by(milp, run)
        if run.failures and not run.is_settled:
            run.message = "; ".join(run.failures)

    def _stages(self, staging: Staging) -> list[Stage]:
        """After a start. The provers go first if a proof is expected, and else the heuristics."""
        run, kind, offers = staging.run, _kind(staging.run.problem), {}
        if kind in ("cut", "signed"):
            pieces = staging.shared(Pieces.of)
            run.prove(float(pieces.origin + sum(piece.least_cost for piece in pieces.problems)))
        if run.problem.terminals and kind in ("cut", "signed"):
            offers[NodeCluster.name] = _offered(NodeCluster.name, staging)
            self._lead(staging, offers[NodeCluster.name])
            if run.is_settled:
                return []
        is_bisection = run.problem.rules.part_range(run.problem.graph.n)[1] == 2
        waits = run.problem.nets and is_bisection
        quick_start = _QUICK_START_ON_NETS if waits else MULTILEVEL_NODES
        if kind == "cut" and pieces.most_nodes > quick_start:
            # The start takes long enough for a first bound to go before it.
            offers["flow"] = _offered("flow", staging)
            Schedule(staging, offers["flow"]).bound_briefly()
        if kind == "regions" and run.problem.graph.n > MULTILEVEL_NODES:
            offers["spread"] = _offered("spread", staging)
            Schedule(staging, offers["spread"]).bound_briefly()
        self._start(run, self._effort(run.problem))
        run.method = "flow" if "flow" in offers and run.bound else run.method
        offers = {
            name: offers.get(name) or _offered(name, staging) for name in _ASKED[kind].split()
        }
        stages = [stage for offered in offers.values() for stage in offered]
        if not all(rule.connects for rule in run.problem.rules.others):
            stages += self._without_further_rules(staging, offers)
        stages = [a for a in stages if a.role is Role.PROVING or a.method not in run.without]
        stages.sort(key=lambda stage: -stage.fit)
        provers, bounds, heuristics = (
            _needed([stage for stage in stages if stage.role is role])
            for role in (Role.PROVING, Role.BOUNDING, Role.IMPROVING)
        )
        if any(prover.expects_a_proof for prover in provers):
            return [*provers, *bounds, *(heuristics if self.warm_start else ())]
        return [*heuristics, *bounds, *provers]

    def _for_a_separator(self, staging: Staging) -> list[Stage]:
        """The likeliest tree leads only so that a small MILP need not wait for a whole round."""
        self._start(staging.run, SHORT_START)
        offers = (a for name in _ASKED["separator"].split() for a in _offered(name, staging))
        stages = sorted(offers, key=lambda stage: -stage.fit)
        for stage in stages if any(each.delay and each.lead for each in stages) else ():
            if not staging.run.should_stop():
                Schedule(staging, [stage]).lead()
        return stages

    def _lead(self, staging: Staging, stages: list[Stage]) -> None:
        """Under limits the first LP can take seconds, so a partition is sought before it."""
        run, rules = staging.run, staging.run.problem.rules
        is_limited = rules.loads or not all(rule.connects for rule in rules.others)
        if self.warm_start and is_limited and any(stage.lead > _SHORT_LEAD for stage in stages):
            _look_briefly(run)
        Schedule(staging, stages).lead()

    def _effort(self, problem: Problem) -> int:
        """Large connected parts gain more later, when a few at a time are annealed."""
        if _kind(problem) == "centres":
            return self.start_effort
        is_slow = problem.graph.n > MULTILEVEL_NODES and problem.rules.needs_connecting
        return SHORT_START if is_slow or _kind(problem) != "cut" else self.start_effort

    def _start(self, run: Run, effort: int) -> None:
        if self.warm_start:
            with surviving_failure(run):
                warm_up(run, effort, is_named=True)

    def _without_further_rules(
        self, staging: Staging, offers: dict[str, list[Stage]]
    ) -> Iterator[Stage]:
        """A method that offers nothing under them may still bound the problem without them, whose
        partitions are hints and often feasible."""
        problem = staging.run.problem
        rules = replace(problem.rules, others=tuple(a for a in problem.rules.others if a.connects))
        looser = staging.enter_context(Staging(staging.delegate(Reduction([problem.under(rules)]))))
        staging.hints.append(looser.run)
        self._start(looser.run, self._effort(looser.run.problem))
        is_provable = any(stage.expects_a_proof for each in offers.values() for stage in each)
        for name in (name for name, offered in offers.items() if not offered):
            for stage in _offered(name, looser):
                # It cannot make a run wait for a proof that nothing else could finish.
                role = Role.BOUNDING if stage.proves and not is_provable else stage.role
                begin, fit = partial(staging.through, looser, stage), min(stage.fit, Fit.POSSIBLE)
                yield replace(stage, role=role, begin=begin, fit=fit, branches=False)

    def _under_own_terms(self, staging: Staging) -> Iterator[Stage]:
        """The plain problem has all the turns for as long as they make no difference to its best
        partition. Then it only bounds, beside the methods that take them. Specialists go first."""
        run, reduction = staging.run, without_own_terms(staging.run.working_form)
        asked = " ".join(_SPECIALISTS.get(type(a), "") for a in run.problem.rules.others).split()
        special = [stage for name in dict.fromkeys(asked) for stage in _offered(name, staging)]
        Schedule(staging, [a for a in special if self.warm_start or a.proves]).lead()
        if run.is_settled:
            return
        limits_nets, size = run.problem.features & NET_RULES, run.problem.graph.n
        if self.warm_start and limits_nets and MULTILEVEL_NODES < size <= _QUICK_START_ON_NETS:
            # The plain problem's start takes seconds, and may break the rules.
            _look_briefly(run)
        reduction.problems = [with_twins_together(normal_form(reduction.problem))]
        plain = staging.enter_context(Staging(staging.delegate(reduction)))
        staging.hints.append(loose := plain.run)

        def matters() -> bool:
            found = loose.objective
            return found is not None and not run.can_prune(reduction.lift_value(found))

        if run.assignment is not None:
            loose.offer(run.assignment)
        stages = self._stages(plain)
        is_covered = any(stage.fit is Fit.CERTAIN for stage in special)
        if not is_covered:
            Schedule(plain, [*stages, *_feasibility_test(plain)]).follow(is_done=matters)
            run.method = loose.method
        if run.should_stop():
            return
        is_judged = not (unknown_rules(run.problem) or unknown_cost(run.problem))
        names = ["flow"] if _kind(run.problem) == "ratio" or not is_judged else []
        names += _ASKED["own"].split()
        if not run.problem.terminals and run.problem.rules.part_range(size)[0] > FEW_PARTS:
            # Its LP says nothing about many parts that are all alike.
            names.remove(NodeCluster.name)
        if is_covered:
            names = [NodeCluster.name]
        elif size <= LARGE_NODES or not special:
            # On a large graph this start would keep the specialists waiting for long.
            self._start(run, _OWN_START)
        offers = [*special, *(stage for name in names for stage in _offered(name, staging))]
        offers.sort(key=lambda stage: not stage.expects_a_proof)
        yield from (a for a in offers if a.role is Role.PROVING or a.method not in run.without)
        if limits_nets:
            yield from _feasibility_test(staging)
        for role in (Role.PROVING, Role.BOUNDING):
            for stage in [each for each in stages if each.role is role][:1]:
                begin = partial(staging.through, plain, stage)
                yield Stage(stage.method, Role.BOUNDING, begin, stage.delay, fit=Fit.UNLIKELY)


def _look_briefly(run: Run) -> None:
    from gpexact.heuristics.local_search import LocalSearch

    with surviving_failure(run):
        LocalSearch(iterations=run.problem.graph.n).run(run)


def _has_stages(problem: Problem) -> bool:
    if Feature.SEPARATOR in problem.features:
        return True
    if has_own_terms(problem):
        is_unknown = any(type(rule) not in _SPECIALISTS for rule in unknown_rules(problem))
        has_a_prover = not (problem.features & NULL_MODELS and is_unknown)
        return has_a_prover and _has_stages(without_own_terms(problem).problem)
    if isinstance(problem.part_cost, Spread):
        return True
    if isinstance(problem.part_cost, CostOfSums):
        return not method_class("branch-and-price")().refusal(problem)
    return problem.features <= NodeCluster.takes | NULL_MODELS | RATIOS | {CentreCost}


def _kind(problem: Problem) -> str:
    if isinstance(problem.part_cost, CentreCost):
        return "centres"
    if isinstance(problem.part_cost, Spread):
        return "regions"
    if isinstance(problem.part_cost, CostOfSums):
        return "formula"
    if problem.features & RATIOS:
        return "ratio"
    return "maxcut" if problem.sense < 0 else "signed" if problem.repels else "cut"


def _offered(name: str, staging: Staging) -> list[Stage]:
    with suppress(TooLargeError):
        if name not in staging.taken and not staging.run.should_stop():
            return list(method_class(name)().offers(staging))
    return []


def _needed(stages: list[Stage]) -> list[Stage]:
    return stages[:1] if stages and stages[0].fit is Fit.CERTAIN else stages


def _feasibility_test(staging: Staging) -> Iterator[Stage]:
    """Where the start has found no partition, there may be none."""
    if (run := staging.run).assignment is None:
        yield from _offered("part-by-part", staging)
        # With a flow for `Connected` the MILP holds up the provers for seconds, so they go first.
        is_slow = run.problem.rules.needs_connecting
        delay = _DELAY_PER_NONZERO * NodeCluster().size(run.problem)[1] if is_slow else 0.0
        yield Stage(NodeCluster.name, Role.TESTING, lambda: feasibility_steps(run), delay)


def _follow(staging: Staging, stages: list[Stage]) -> None:
    run, schedule = staging.run, Schedule(staging, stages)
    if not (schedule.expects_a_proof or run.should_stop()):
        run.message = (
            f"{run.problem.size_in_words} are too many to expect a proof; a time limit sets how "
            "long the answer is improved"
        )
    schedule.follow()
    if run.is_settled:
        run.message = None
    elif not (schedule.expects_a_proof or run.should_stop()):
        run.halt("too_large")


def _prove_by(method: Method, run: Run) -> None:
    run.method, run.activity = method.name, Role.PROVING.value.format(method.name)
    method.run(run)
