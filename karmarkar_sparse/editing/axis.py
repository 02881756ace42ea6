"""The rows, or the columns, of a program that takes edits.

Each line has a *slot*, which it keeps until the next compaction. A new line takes the next slot and a deleted one
leaves a gap, so that no edit moves the data of the others.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from karmarkar_sparse.core.arrays import Floats, Indices
from karmarkar_sparse.core.validation import require_unmasked
from karmarkar_sparse.editing.inputs import NO_INDICES

Which = int | str | slice | Iterable[Any]
AMBIGUOUS = -1  # the slot of a name that several lines share


class Axis:
    """`lower`, `upper`, `cost` and `former` go by slot, and have room to spare. `live` lists the slots in use."""

    def __init__(self, noun: str, lower: Floats, upper: Floats, cost: Floats, names: list[str] | None) -> None:
        self.noun, self.lower, self.upper, self.cost, self.names = noun, lower, upper, cost, names
        self.count = self.used = len(lower)  # lines, and slots
        self._live: Indices = np.arange(self.count, dtype=np.int32)
        self.former = self._live.copy()  # each line's number when the basis last saw it, or −1
        self._slot_by_name: dict[str, int] | None = None

    @property
    def live(self) -> Indices:
        return self._live[: self.count]

    def slots(self, which: Which) -> int | Indices:
        """Of an index, a name, a slice, a mask, or any collection of indices and names."""
        if isinstance(which, int | np.integer | str) and not isinstance(which, bool):
            return self._slot(which)
        if isinstance(which, slice):
            if not all(end is None or hasattr(end, "__index__") for end in (which.start, which.stop, which.step)):
                raise ValueError(f"a slice of {self.noun}s takes indices, not {which!r}")
            return self.live[which].copy()
        if not isinstance(which, Iterable) or isinstance(which, bytes) or getattr(which, "ndim", 1) != 1:
            if getattr(which, "shape", None) == () and (item := which.item()) is not which:  # type: ignore
                return self.slots(item)
            raise ValueError(f"{self.noun}s are chosen by indices, names or a mask, not by {which!r}")
        require_unmasked("which", which)
        items = which if hasattr(which, "dtype") else list(which)
        try:
            array: NDArray[np.intp] = np.asarray(items)
        except ValueError:
            array = np.empty(0, object)
        if array.ndim == 1 and array.dtype.kind == "b":
            if len(array) != self.count:
                raise ValueError(f"the mask has {len(array)} entries, but the model has {self.count} {self.noun}s")
            return self.live[array]
        has_flags = isinstance(items, list) and not {bool, np.bool_}.isdisjoint(map(type, items))
        if array.ndim == 1 and array.dtype.kind == "i" and not has_flags:
            try:
                return self.live[array]
            except IndexError:
                pass  # the slow way names the index
        return np.array([self._slot(item) for item in items], np.int32)

    def checked_names(self, given: Iterable[object] | None, count: int) -> list[str] | None:
        """For `count` new lines. None if neither they nor the others have any."""
        if given is None:
            return None if self.names is None else self._made_up_names(range(self.count, self.count + count), set())
        if isinstance(given, bytes) or not isinstance(given, Iterable):
            raise ValueError(f"names must be a sequence of names, not {given!r}")
        names = [given] if isinstance(given, str) else [str(name) for name in given]
        if len(names) != count:
            raise ValueError(f"names has {len(names)} entries, but needs {count}")
        taken, seen = self._names_in_use(), set()
        for name in names:
            if name in taken or name in seen:
                raise ValueError(f"the name {name!r} is already in use for a {self.noun}")
            seen.add(name)
        return names

    def append(
        self, count: int, lower: float | Floats, upper: float | Floats, cost: float | Floats, names: list[str] | None
    ) -> int:
        """Returns the first new slot."""
        first, end = self.used, self.used + count
        if end > len(self.lower):
            arrays: list[NDArray[Any]] = [self.lower, self.upper, self.cost, self.former, self._live]
            grown = [np.concatenate((array, np.empty(end, array.dtype))) for array in arrays]
            self.lower, self.upper, self.cost, self.former, self._live = grown
        self.lower[first:end], self.upper[first:end], self.cost[first:end] = lower, upper, cost
        self.former[first:end] = -1
        self._live[self.count : self.count + count] = np.arange(first, end)
        if names is not None:
            if self.names is None:
                indices = self.live.searchsorted(np.arange(first)).tolist()  # a gap's name is never read
                self.names, self._slot_by_name = self._made_up_names(indices, set(names)), None
            self.names[first:] = names
            if self._slot_by_name is not None:
                self._slot_by_name.update(zip(names, range(first, end), strict=True))
        self.count, self.used = self.count + count, end
        return first

    def delete(self, slots: int | Indices) -> None:
        gone = [slots] if isinstance(slots, int) else np.unique(slots).tolist()
        if self.names is not None and self._slot_by_name is not None:
            for slot in gone:
                if self._slot_by_name.pop(self.names[slot], AMBIGUOUS) == AMBIGUOUS:
                    self._slot_by_name = None
                    break
        places = self.live.searchsorted(np.array(gone, np.int32))
        left = self.count - len(gone)
        if len(gone) == 1:
            self._live[places[0] : left], self.count = self._live[places[0] + 1 : self.count], left
        else:
            self._live[:left], self.count = np.delete(self.live, places), left

    def compacted(self) -> "Axis":
        """Without gaps, so that each line's slot is its index."""
        if self.count == self.used:
            return self
        live = self.live
        names = self.names and [self.names[slot] for slot in live.tolist()]
        axis = Axis(self.noun, self.lower[live], self.upper[live], self.cost[live], names)
        axis.former = self.former[live]
        return axis

    def _slot(self, item: object) -> int:
        if isinstance(item, str):
            slot = self._names_in_use().get(item)
            if slot is None or slot == AMBIGUOUS:
                raise ValueError(f"{'no' if slot is None else 'more than one'} {self.noun} is named {str(item)!r}")
            return slot
        if not isinstance(item, int | np.integer) or isinstance(item, bool):
            raise ValueError(f"{item!r} is neither the index nor the name of a {self.noun}")
        if not -self.count <= (index := int(item)) < self.count:
            raise ValueError(f"{self.noun} {index} is out of range: the model has {self.count} {self.noun}s")
        return self._live.item(index % self.count)

    def _names_in_use(self) -> dict[str, int]:
        if self._slot_by_name is None:
            found: dict[str, int] = {}
            names = self.names or []
            for slot in (self.live if names else NO_INDICES).tolist():
                found[names[slot]] = AMBIGUOUS if names[slot] in found else slot
            self._slot_by_name = found
        return self._slot_by_name

    def _made_up_names(self, numbers: Iterable[int], reserved: set[str]) -> list[str]:
        """As a file would give them. Where one is in use, the number of lines makes it differ."""
        taken, names = self._names_in_use(), []
        for number in numbers:
            name = f"{'r' if self.noun == 'row' else 'x'}{number}"
            while name in taken or name in reserved:
                name += f"_{self.count}"
            names.append(name)
        return names
