"""How a role and its columns are declared. `roles` lists them."""

from dataclasses import dataclass
from typing import Literal

from .columns import Column

Shape = Literal["point", "line", "polygon", "table", "raster"]
Trait = Literal[
    "site",  # A node of the network, which can be placed on the map.
    "served",  # What a plan serves. The plan has a layer of the same name.
    "inside",  # Only what lies inside the boundary is kept.
    "surroundings",  # The backdrop of a map, which is kept wherever a link could pass it.
    "zone",  # An area that limits the plan, and lies over other features.
    "editable",  # Features can be changed and deleted by hand.
    "distant",  # May rightly lie far from the other layers.
    "bulky",  # Too large to be copied into a plan file.
]


@dataclass(frozen=True)
class InputColumn(Column):
    """A column that the engine reads. In a study, a number is a float that is NaN where not given.

    A number is at least 0 unless it is `signed`. An `amount` is shared among the parts of a split feature.
    A `usual` column is offered for editing even where the layer lacks it. `ids_of` are the roles it names.
    """

    required: bool = False
    signed: bool = False
    amount: bool = False
    usual: bool = False
    ids_of: tuple[str, ...] = ()


@dataclass(frozen=True)
class Role:
    name: str
    title: str
    help: str
    shapes: tuple[Shape, ...]
    columns: tuple[InputColumn, ...] = ()
    traits: tuple[Trait, ...] = ()
    aliases: tuple[str, ...] = ()
    also_called: str = ""

    @property
    def full_title(self) -> str:
        """With the trade's own term, as in 'Fibre points (VRADs)'."""
        return f"{self.title} ({self.also_called})" if self.also_called else self.title

    @property
    def noun(self) -> str:
        """What one feature is called."""
        return self.title.removesuffix("s")

    @property
    def by_name(self) -> dict[str, InputColumn]:
        return {column.name: column for column in self.columns}
