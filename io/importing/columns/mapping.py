"""Which of a file's columns hold each column of a role."""

from collections.abc import Iterable
from datetime import date

import pandas as pd

from ....engine.errors import examples, suggest
from ....engine.roles import ROLES
from ..common.log import Log, quoted
from ..common.source import POSITION_COLUMNS, Source
from ..common.spelling import squash
from .heights import choose_height
from .names import is_tree_height, match, year_in


def named(wanted: str, names: Iterable[str], log: Log) -> str:
    """The file's column that a user means, in any case, or cut to a shapefile's ten letters."""
    known = list(names)
    for same in (str, str.casefold, squash, lambda name: name[:10].casefold() if len(wanted) > 10 else name):
        found = [
            name for name in known if same(name) == same(wanted) and (same is not squash or squash(name))
        ]
        if len(found) == 1:
            return found[0]
    hint = suggest(wanted, known) if known else "It has no columns."
    raise log.error(f"has no column {quoted(wanted)}. {hint}")


def best_name(column: str, names: Iterable[str]) -> str | None:
    return next(iter(_by_heading(column, names)), None)


def _by_heading(column: str, names: Iterable[str]) -> list[str]:
    ranks = {name: (found.rank, name != column) for name in names if (found := match(column, name))}
    return sorted(ranks, key=ranks.__getitem__)


def map_columns(role: str, table: pd.DataFrame, source: Source, log: Log) -> dict[str, str]:
    """{the role's column: the file's}, for all but `id`, which is chosen by its values too."""
    columns, names = [column.name for column in ROLES[role].columns], list(table.columns)
    for option in (*source.columns, *source.units):
        if option not in (*columns, *POSITION_COLUMNS):
            raise log.error(f"is read as {role}, which has no column '{option}'. {suggest(option, columns)}")
    chosen = {ours: named(theirs, names, log) for ours, theirs in source.columns.items() if theirs}
    mapping = {ours: theirs for ours, theirs in chosen.items() if ours in columns}
    for column in reversed([c for c in columns if c not in (*source.columns, "id")]):  # Levels, then height.
        likely = [name for name in names if name not in chosen.values() and match(column, name)]
        likely = _by_heading(column, [name for name in likely if table[name].notna().any()] or likely)
        if column == "height_m":
            likely = [*filter(is_tree_height, names if role == "trees" else ()), *likely]
            found = choose_height(likely, table, mapping.get("levels"), role, log)
        else:
            found = _latest(likely, log) if column == "population" else next(iter(likely), None)
        if found:
            mapping[column] = found
    return {column: mapping[column] for column in columns if column in mapping}


def _latest(names: list[str], log: Log) -> str | None:
    """A count without a year, else the latest that is no forecast."""
    years = {name: year for name in names if (year := year_in(name))}
    if len(years) < 2 or names[0] not in years:
        return next(iter(names), None)
    latest, second, *_ = sorted(years, key=lambda name: (years[name] > date.today().year, -years[name]))
    log.note(
        f"It has the population of several years: {examples(map(quoted, years))}. The latest count was read. "
        f"For another, set {log.option('population', second)} or the like."
    )
    return latest


def require_columns(role: str, mapping: dict[str, str], names: list[str], log: Log) -> None:
    wanted = [c.name for c in ROLES[role].columns if c.required and c.name not in (*mapping, "id")]
    if role == "matrix" and not wanted and not {"loss_db", "power_w"} & {*mapping}:
        wanted = ["loss_db or power_w"]
    if wanted:
        raise log.error(
            f"has no column for {' or for '.join(wanted)}. Its columns are: {examples(names, 12) or 'none'}. "
            f"Rename one, or choose it with {log.option(wanted[0].split()[0], 'COLUMN')}."
        )
