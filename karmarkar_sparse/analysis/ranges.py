"""What `ranging` returns."""

from dataclasses import dataclass

from karmarkar_sparse.core.arrays import Floats, Indices

SHOWN_AT_EACH_END = 10  # lines of a long table


@dataclass(frozen=True, slots=True, eq=False, repr=False)
class Ranges:
    """For each cost or bound of one kind: the interval over which it alone may move while the basis stays optimal.

    Attributes:
        current: its present value.
        low, high: the ends of the interval, which may be infinite.
        objective_at_low, objective_at_high: the optimal objective there. It is linear in between.
        limit_at_low, limit_at_high: the variable whose reduced cost reaches zero there, for a cost, or that reaches a
            bound, for a bound. Column j is j and row i is the number of columns plus i. At an infinite end it is −1.
        names: those of the columns or rows, if the problem has any.
    """

    current: Floats
    low: Floats
    high: Floats
    objective_at_low: Floats
    objective_at_high: Floats
    limit_at_low: Indices
    limit_at_high: Indices
    names: list[str] | None

    def __len__(self) -> int:
        return len(self.current)

    def __contains__(self, key: object) -> bool:
        """A name, or an interval."""
        return key in ((self.names or ()) if isinstance(key, str) else zip(self.low, self.high, strict=True))

    def __getitem__(self, key: int | str) -> tuple[float, float]:
        """The interval of a column or row, by its index or its name."""
        if isinstance(key, str):
            if self.names is None or key not in self.names:
                raise KeyError(key)
            key = self.names.index(key)
        return float(self.low[key]), float(self.high[key])

    def __repr__(self) -> str:
        count, few = len(self), SHOWN_AT_EACH_END
        shown = range(count) if count <= 2 * few else [*range(few), *range(count - few, count)]
        labels = [self.names[k] if self.names else str(k) for k in shown]
        width = max(map(len, labels), default=0)
        titles = "low", "current", "high", "objective at low", "objective at high"
        columns = self.low, self.current, self.high, self.objective_at_low, self.objective_at_high
        lines = [
            label.ljust(width) + "".join(f"{column[k]:19.10g}" for column in columns)
            for k, label in zip(shown, labels, strict=True)
        ]
        if count > len(lines):
            lines.insert(few, f"... {count - len(lines):,} more")
        return "\n".join([" " * width + "".join(f"{title:>19}" for title in titles), *lines])


@dataclass(frozen=True, slots=True, eq=False, repr=False)
class Ranging:
    """The ranges of a problem's costs and bounds, under the problem's own names for them.

    The two bounds of an equality or a fixed column move together, so both have the range of that one value.
    """

    c: Ranges
    col_lower: Ranges
    col_upper: Ranges
    row_lower: Ranges
    row_upper: Ranges

    def __repr__(self) -> str:
        return f"<Ranging: {len(self.row_lower):,} rows, {len(self.c):,} columns>"

    def __str__(self) -> str:
        return "\n\n".join(f"{name}\n{getattr(self, name)}" for name in self.__slots__)
