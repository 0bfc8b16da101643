"""Rows of results, and their Markdown."""

from dataclasses import dataclass

HEADING = "| on 2 cores, default options | must reach | aim | measured | from |\n|---|---|---|---|---|"


@dataclass(frozen=True)
class Target:
    """What a figure must reach, from above or from below."""

    must: float
    aim: float | None = None
    higher_is_better: bool = False

    def is_met_by(self, value: float) -> bool:
        return value >= self.must if self.higher_is_better else value <= self.must


def at_least(must: float, aim: float | None = None) -> Target:
    return Target(must, aim, higher_is_better=True)


def at_most(must: float, aim: float | None = None) -> Target:
    return Target(must, aim)


def number(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


@dataclass(frozen=True)
class Row:
    """One figure, and the measurements that it was worked out from."""

    title: str
    value: float
    unit: str
    target: Target | None = None
    basis: str = ""

    def markdown(self) -> str:
        def cell(value: float | None) -> str:
            return "" if value is None else f"{number(value)} {self.unit}".strip()

        must, aim = (self.target.must, self.target.aim) if self.target else (None, None)
        missed = " **missed**" if self.target and not self.target.is_met_by(self.value) else ""
        return f"| {self.title} | {cell(must)} | {cell(aim)} | {cell(self.value)}{missed} | {self.basis} |"
