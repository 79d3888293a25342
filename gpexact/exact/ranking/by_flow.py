"""The tree of `flow` for a ratio in two parts. It merges and prunes by the cutoff alone, and offers
each partition that is left, so it lists as it proves."""

from gpexact.exact.flow.ratio.bounder import RatioBounder
from gpexact.exact.ranking.leaders import Leaders
from gpexact.exact.ranking.rising import RisingSearch
from gpexact.method.run import Run


def rank_by_flow(run: Run, leaders: Leaders) -> None:
    bounder = RatioBounder(run.problem)
    _Tree(run, bounder, leaders).rank(bounder.cost_of_parts.most)


class _Tree(RisingSearch):
    def _search(self) -> None:
        # At depth 0 the flow would be polished for the sake of a bound, which nobody reads here.
        stack = [(self._bounder.root(), None, 1)]
        while stack and not self._run.should_stop():
            sides, start, depth = stack.pop()
            visit = self._new_visit(depth)
            if solved := self._bounder.bound(sides, start, visit):
                children = self._bounder.branch(solved, visit)
                stack += [(child.decisions, child.start, depth + 1) for child in children]
