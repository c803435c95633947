"""The line-of-sight graph: pairs of sites within link range that a sight rule lets see each other."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arrays import Array, Bools, Floats, Ints
from ..errors import Caveat, InputError, counted, examples
from ..roles import FOLIAGE, OBSTACLES, ROOFS
from ..study import Study
from .heights import Antennas, burial_notes, height_notes
from .input_doubts import datum_doubts, surface_doubts
from .land import terrain_is_surface
from .link_list import listed_pairs
from .obstacles import ObstacleTest, Sight, assumption_notes, gap_notes, obstacle_inputs, tree_notes
from .radius import Pairs, filter_pairs, neighbours_within, pair_codes
from .reuse import Recent, digest
from .settings import SightSettings
from .streets import corridor_test, near_streets, on_one_street

_LAYERS = {
    "links": ("links",),
    "buildings": OBSTACLES,
    "corridor": ("streets",),
    "streets": ("streets",),
}


@dataclass(frozen=True, eq=False)
class SightGraph:
    """`clear` has each pair once, `first < second`, numbered through the roles in the order given.

    It is shared with later callers, so do not change its arrays. `tested` is the number of pairs in range,
    if the rule looked at them all. `unknown` counts those beyond the buildings or over a gap in the terrain.
    `by_corridor` marks the clear pairs that lie beyond the buildings, where the corridor rule passed them.
    `in_trees_m` is how much of each clear pair's line lies in trees, if any may.
    """

    rule: str
    clear: Pairs
    notes: tuple[str, ...] = ()
    tested: int | None = None
    unknown: int = 0
    buried: tuple[str, ...] = ()
    by_corridor: Bools | None = None
    terrain_only: bool = False
    trees_only: bool = False
    in_trees_m: Floats | None = None

    def sees(self, first: Array, second: Array) -> Bools:
        """Whether each pair, given in either order, is in range and in sight."""
        return np.asarray(self._rows(first, second) >= 0)

    def basis(self, first: Array, second: Array) -> Array:
        """What each pair's sight rests on: the rule that passed it, "terrain" or "trees" alone, or "none"."""
        rows = self._rows(first, second)
        kind = (rows >= 0).astype(np.int8)
        if self.by_corridor is not None:
            kind += np.append(self.by_corridor, False)[rows]
        own = "trees" if self.trees_only else "terrain" if self.terrain_only else self.rule
        return np.asarray(np.array(["none", own, "corridor"], object)[kind])

    def foliage_m(self, first: Array, second: Array) -> Floats:
        """The metres of each pair's line that lie in trees: 0 for a pair that is not in sight."""
        if self.in_trees_m is None:
            return np.zeros(len(first))
        return np.asarray(np.append(self.in_trees_m, 0.0)[self._rows(first, second)])

    def notes_on(self, first: Array, second: Array) -> tuple[str, ...]:
        """The notes for a plan with these wireless links: they count its links, not all possible pairs."""
        notes = self.notes
        if through := int(np.count_nonzero(self.foliage_m(first, second))):
            notes += (Caveat(f"Trees stand in {counted(through, 'wireless link')}, and weaken the signal."),)
        if self.by_corridor is None:
            return notes
        possible = gap_notes({Sight.BY_CORRIDOR: int(self.by_corridor.sum())}, "pair")
        built = int((self.basis(first, second) == "corridor").sum())
        others = (note for note in notes if note not in possible)
        return (*others, *gap_notes({Sight.BY_CORRIDOR: built}, "wireless link"))

    def _rows(self, first: Array, second: Array) -> Array:
        """Each pair's row in `clear`, or -1."""
        wanted = pair_codes(np.minimum(first, second), np.maximum(first, second))
        rows = np.searchsorted(self._codes, wanted)
        return np.where(self._codes[rows] == wanted, rows, -1)

    @cached_property
    def _codes(self) -> Ints:
        return np.append(pair_codes(self.clear.first, self.clear.second), np.iinfo(np.int64).max)


_GRAPHS: Recent[SightGraph] = Recent(4)


def sight_rule(study: Study, settings: SightSettings) -> str:
    """The rule in force. Raises if the layer that it needs is absent."""
    rule = settings.sight
    if rule in ("auto", "aerial"):
        surface = terrain_is_surface(study, settings.clearance)
        offers = (
            ("links", study.has("links")),
            ("buildings", any(map(study.has, ROOFS)) or surface),
            ("corridor", study.has("streets") and rule == "auto"),
            ("buildings", any(map(study.has, OBSTACLES))),
        )
        return next((name for name, present in offers if present), "open")
    if rule != "open" and not any(study.has(role) for role in _LAYERS[rule]):
        needed = "buildings or terrain" if rule == "buildings" else _LAYERS[rule][0]
        raise InputError(
            f"The setting sight={rule} needs a {needed} layer, and there is none. "
            "Add the layer, or set sight to auto."
        )
    return rule


def sight_graph(study: Study, roles: Sequence[str], radius_m: float, settings: SightSettings) -> SightGraph:
    """The clear pairs among the features of `roles`. The graph is reused until its inputs change."""
    rule, sites = sight_rule(study, settings), Antennas(study, tuple(roles), settings)
    key = digest(rule, sites.ids, sites.xy, float(radius_m), *_inputs(rule, sites))
    graph = _GRAPHS.get(key, lambda: _RULES[rule](sites, radius_m))
    return replace(graph, notes=(*_describe(rule, sites), *graph.notes))


def _inputs(rule: str, sites: Antennas) -> list[object]:
    """What a rule reads besides the sites' ids and positions."""
    study = sites.study
    if rule == "buildings" or (rule == "corridor" and _has_trees(study)):
        return obstacle_inputs(sites)
    if rule == "links":
        links = study.layers["links"].filter(["from_id", "to_id", "from_role", "to_role"])
        return [[(role, study.count(role)) for role in sites.roles], list(links), links.to_numpy(object)]
    return [] if rule == "open" else [study.shapes("streets"), float(sites.settings.street_reach_m)]


def _has_trees(study: Study) -> bool:
    return any(map(study.has, FOLIAGE))


def _describe(rule: str, sites: Antennas) -> list[str]:
    study, settings = sites.study, sites.settings
    clearance, reach = settings.clearance, f"{settings.street_reach_m:g} m"
    obstacles = " and ".join(role.replace("_", " ") for role in OBSTACLES if study.has(role))
    trees = "only trees were" if _has_trees(study) else "no obstacle was"
    meaning = {
        "links": "only the surveyed links are used",
        "buildings": f"links clear the {obstacles} by {clearance.fresnel_clearance:g} of the first Fresnel "
        f"radius at {clearance.link_ghz:g} GHz",
        "corridor": f"links stay within {reach} of the streets, and {trees} tested",
        "streets": f"sites within {reach} of one street see each other, and no obstacle was tested",
        "open": "every pair in range is taken to be clear",
    }
    note = f"Sight rule '{rule}': {meaning[rule]}."
    if rule == "buildings":
        doubts = datum_doubts(study, (*sites.roles, *_LAYERS[rule]), clearance)
        return [note, *assumption_notes(sites), *doubts, *surface_doubts(study, clearance)]
    notes = [note if rule == "links" else Caveat(note)]
    if rule == "corridor" and settings.sight == "auto" and study.has("terrain"):
        notes.append(
            Caveat("The corridor rule does not look at the terrain. Set sight to buildings to use it.")
        )
    if rule == "corridor" and _has_trees(study):
        notes += height_notes(study.without("buildings"), sites.roles, settings.heights)
    elif rule != "links" and _has_trees(study):
        notes.append(Caveat(f"The {rule} rule does not look at the trees. Set sight to auto to use them."))
    return notes


def _open(sites: Antennas, radius_m: float) -> SightGraph:
    pairs = neighbours_within(sites.xy, radius_m)
    return SightGraph("open", pairs, tested=len(pairs.first))


def _links(sites: Antennas, radius_m: float) -> SightGraph:
    return SightGraph("links", *listed_pairs(sites, radius_m))


def _by_the_street(sites: Antennas) -> tuple[Array, Array, tuple[str, ...]]:
    reach_m = sites.settings.street_reach_m
    street, site = near_streets(sites.study.shapes("streets"), sites.xy, reach_m)
    far = np.delete(sites.ids, site)
    note = f"No sight for {counted(len(far), 'site')} over {reach_m:g} m from any street: {examples(far)}."
    return street, site, (note,) if len(far) else ()


def _streets(sites: Antennas, radius_m: float) -> SightGraph:
    street, site, notes = _by_the_street(sites)
    return SightGraph("streets", on_one_street(street, site, sites.xy, radius_m), notes)


def _corridor(sites: Antennas, radius_m: float) -> SightGraph:
    test = corridor_test(sites.study.shapes("streets"), sites.xy, sites.settings.street_reach_m)
    clear, _, tally = filter_pairs(sites.xy, None, radius_m, test)
    notes = _by_the_street(sites)[2]
    if not _has_trees(sites.study):
        return SightGraph("corridor", clear, notes, tally.total())
    trees = ObstacleTest(sites)
    clear = clear.where(trees.clear_of_trees(clear.first, clear.second))
    notes += (*tree_notes(trees, "pair"), *trees.doubts)
    return SightGraph("corridor", clear, notes, tally.total(), in_trees_m=_in_trees_m(trees, clear))


def _in_trees_m(test: ObstacleTest, clear: Pairs) -> Floats | None:
    passable = test.scene.covers.trees and not test.scene.trees_block
    return test.foliage_m(clear.first, clear.second) if passable else None


def _buildings(sites: Antennas, radius_m: float) -> SightGraph:
    test = ObstacleTest(sites)
    clear, grades, tally = filter_pairs(sites.xy, None, radius_m, test)
    notes = burial_notes(test.buried) + gap_notes(tally, "pair") + tree_notes(test, "pair") + test.doubts
    if beyond := int(test.targets_beyond.sum()):
        notes.append(f"The buildings layer stops short of {counted(beyond, 'site')}.")
    if len(in_a_gap := sites.ids[np.isnan(test.sites.z)]):
        notes.append(f"There is no terrain under {examples(in_a_gap)}.")
    return SightGraph(
        rule="buildings",
        clear=clear,
        notes=tuple(notes),
        tested=tally.total(),
        unknown=tally[Sight.NO_BUILDINGS] + tally[Sight.NO_TERRAIN],
        buried=tuple(test.buried),
        by_corridor=grades == Sight.BY_CORRIDOR,
        terrain_only=not any(map(sites.study.has, ROOFS)),
        trees_only=not any(map(sites.study.has, (*ROOFS, "terrain"))),
        in_trees_m=_in_trees_m(test, clear),
    )


_RULES = {"links": _links, "buildings": _buildings, "corridor": _corridor, "streets": _streets, "open": _open}
