"""Selected features, named by id so that a selection outlives edits and new plans."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple


class Feature(NamedTuple):
    """`role` is the input layer that the feature stems from, or else the key of its own map layer."""

    role: str
    id: str


@dataclass(frozen=True)
class Selection:
    ids: Mapping[str, frozenset[str]] = field(default_factory=dict)

    @classmethod
    def of(cls, features: Iterable[tuple[str, str]]) -> "Selection":
        ids: dict[str, set[str]] = {}
        for role, name in features:
            ids.setdefault(role, set()).add(name)
        return cls({role: frozenset(names) for role, names in ids.items()})

    def __len__(self) -> int:
        return sum(map(len, self.ids.values()))

    def __or__(self, other: "Selection") -> "Selection":
        return Selection({role: self[role] | other[role] for role in {*self.ids, *other.ids}})

    def __xor__(self, other: "Selection") -> "Selection":
        toggled = {role: self[role] ^ other[role] for role in {*self.ids, *other.ids}}
        return Selection({role: names for role, names in toggled.items() if names})

    def __getitem__(self, role: str) -> frozenset[str]:
        return self.ids.get(role, frozenset())

    @property
    def single(self) -> Feature | None:
        if len(self) != 1:
            return None
        return next(Feature(role, name) for role, names in self.ids.items() for name in names)
