"""A biased random-key genetic algorithm with islands, and its multi-start baseline. Higher fitness is better.

Every chromosome is made from a seed of its own, so a run does not depend on the number of threads.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..arrays import Array, Floats
from ..compiled import lean_kernel
from .random import random_bits
from .settings import BrkgaSettings
from .stop import Stop

Keys = NDArray[np.float32]
Decoder = Callable[[Keys], float]
Recipe = Callable[[int, Keys], None]


@dataclass(frozen=True)
class Search:
    """`make_decoder` is called once a thread. A decoder should release the GIL and leave the keys alone."""

    length: int
    make_decoder: Callable[[], Decoder]
    stop: Stop
    seed: int = 1
    threads: int = 1
    improved: Callable[[Keys, float], None] = lambda keys, fitness: None


@dataclass(frozen=True)
class Result:
    keys: Keys
    fitness: float
    generations: int
    decodes: int


@lean_kernel
def _cross(elite: Keys, other: Keys, bias: float, state: Array, child: Keys) -> None:
    threshold, bits = np.uint64(bias * 65536), np.uint64(0)
    for k in range(len(child)):
        bits = random_bits(state) if k % 4 == 0 else bits >> np.uint64(16)
        first, second = elite[k], other[k]
        child[k] = first if (bits & np.uint64(65535)) < threshold else second


class _Nursery:
    """Makes and decodes chromosomes on all threads, and remembers the best."""

    def __init__(self, search: Search, pool: ThreadPoolExecutor) -> None:
        self.search, self.rng = search, np.random.default_rng(search.seed)
        self.best, self.best_fitness, self.decodes = np.zeros(search.length, np.float32), -math.inf, 0
        self._pool, self._decoders = pool, [search.make_decoder() for _ in range(search.threads)]

    def seeds(self, count: int) -> Array:
        return self.rng.integers(0, 2**63, count, dtype=np.uint64)

    def random_recipe(self, count: int, given: Sequence[Keys] = ()) -> Recipe:
        seeds = self.seeds(count)

        def make(row: int, keys: Keys) -> None:
            if row < len(given):
                keys[:] = given[row]
            else:
                np.random.default_rng(seeds[row]).random(dtype=np.float32, out=keys)

        return make

    def raise_brood(self, brood: Keys, recipe: Recipe) -> Floats:
        """Fill and decode the rows. Those left when time runs out get a fitness of minus infinity."""
        fitness, rows = np.full(len(brood), -math.inf), iter(range(len(brood)))

        def work(decode: Decoder) -> None:
            for row in rows:
                if (row or self.decodes) and self.search.stop():
                    return
                recipe(row, brood[row])
                fitness[row] = decode(brood[row])

        list(self._pool.map(work, self._decoders))
        self.decodes += int(np.isfinite(fitness).sum())
        if fitness.max() > self.best_fitness:
            self.best, self.best_fitness = brood[fitness.argmax()].copy(), float(fitness.max())
            self.search.improved(self.best, self.best_fitness)
        return fitness

    def generations(self, stop_after: int) -> Iterator[tuple[int, int]]:
        """Yield each generation's number and how many before it brought no gain, until the search ends."""
        generation = stalled = 0
        while not self.search.stop(generation) and stalled < stop_after:
            before = self.best_fitness
            generation += 1
            yield generation, stalled
            stalled = 0 if self.best_fitness > before else stalled + 1


@contextmanager
def _nursery(search: Search) -> Iterator[_Nursery]:
    with ThreadPoolExecutor(search.threads) as pool:
        yield _Nursery(search, pool)


class _Island:
    def __init__(self, nursery: _Nursery, settings: BrkgaSettings, given: Sequence[Keys]) -> None:
        self._nursery, self._settings = nursery, settings
        self.keys = np.empty((settings.population, nursery.search.length), np.float32)
        self.reset(given)

    def reset(self, given: Sequence[Keys] = ()) -> None:
        self.fitness = self._nursery.raise_brood(
            self.keys, self._nursery.random_recipe(len(self.keys), given)
        )

    def evolve(self, brood: Keys) -> None:
        """Keep the elite, and replace the rest by mutants and by offspring of an elite and another parent."""
        nursery, ranked = self._nursery, np.argsort(-self.fitness, kind="stable")
        elite, rest = ranked[: -len(brood)], ranked[-len(brood) :]
        mutants = int(self._settings.mutant_share * len(self.keys))
        mutate, seeds = nursery.random_recipe(mutants), nursery.seeds(len(brood))
        mothers, fathers = nursery.rng.choice(elite, len(brood)), nursery.rng.choice(rest, len(brood))

        def make(row: int, keys: Keys) -> None:
            if row < mutants:
                mutate(row, keys)
            else:
                mother, father = self.keys[mothers[row]], self.keys[fathers[row]]
                _cross(mother, father, self._settings.elite_bias, seeds[row : row + 1], keys)

        self.fitness[rest] = nursery.raise_brood(brood, make)
        self.keys[rest] = brood


def _exchange(islands: list[_Island]) -> None:
    champions = [(island.keys[island.fitness.argmax()].copy(), island.fitness.max()) for island in islands]
    for home, island in enumerate(islands):
        visitors = champions[:home] + champions[home + 1 :]
        for row, (keys, fitness) in zip(
            np.argsort(island.fitness, kind="stable")[:-1], visitors, strict=False
        ):
            island.keys[row], island.fitness[row] = keys, fitness


def brkga(search: Search, settings: BrkgaSettings, given: Sequence[Keys] = ()) -> Result:
    """Evolve from random keys and the `given` ones. One iteration is a generation of every island."""
    elite = min(math.ceil(round(settings.elite_share * settings.population, 9)), settings.population - 1)
    brood, generation = np.empty((settings.population - elite, search.length), np.float32), 0
    with _nursery(search) as nursery:
        islands = [_Island(nursery, settings, given) for _ in range(settings.islands)]
        for generation, stalled in nursery.generations(settings.stop_after):
            for island in islands:
                if stalled and stalled % settings.reset_after == 0:
                    island.reset()
                else:
                    island.evolve(brood)
            if generation % settings.exchange_every == 0:
                _exchange(islands)
        return Result(nursery.best, nursery.best_fitness, generation, nursery.decodes)


def multistart(search: Search, settings: BrkgaSettings, given: Sequence[Keys] = ()) -> Result:
    """The best of random chromosomes. One iteration draws as many as one island holds."""
    brood, generation = np.empty((settings.population, search.length), np.float32), 0
    with _nursery(search) as nursery:
        nursery.raise_brood(brood, nursery.random_recipe(len(brood), given))
        for generation, _ in nursery.generations(settings.stop_after):  # noqa: B007
            nursery.raise_brood(brood, nursery.random_recipe(len(brood)))
        return Result(nursery.best, nursery.best_fitness, generation, nursery.decodes)
