import numpy as np
import pytest

from polesight.engine.search.brkga import Search, brkga, multistart
from polesight.engine.search.settings import BrkgaSettings
from polesight.engine.search.stop import Stop

SMALL = BrkgaSettings(population=30, exchange_every=5)


def count_high_keys(keys):
    return float((keys > 0.5).sum())


def search(iterations, decode=count_high_keys, length=60, **more):
    return Search(length, lambda: decode, Stop(iterations=iterations), **more)


def test_the_defaults_are_the_papers():
    assert tuple(vars(BrkgaSettings()).values()) == (500, 0.3, 0.15, 0.7, 2, 100, 300, 1000)


def test_evolution_learns_where_sampling_does_not():
    gains = []
    result = brkga(search(60, improved=lambda keys, fitness: gains.append(fitness)), SMALL)
    assert result.fitness == count_high_keys(result.keys) >= 57
    assert gains == sorted(set(gains)) and gains[-1] == result.fitness
    assert result.decodes == 2 * 30 + 60 * 2 * 21
    assert multistart(search(100), SMALL).fitness < 50


@pytest.mark.parametrize("algorithm", [brkga, multistart])
def test_threads_change_nothing(algorithm):
    one, four = (algorithm(search(12, seed=7, threads=threads), SMALL) for threads in (1, 4))
    assert (one.keys == four.keys).all()


def test_a_given_chromosome_is_kept():
    assert brkga(search(1), SMALL, [np.ones(60, np.float32)]).fitness == 60


def test_a_stalled_search_is_reset_and_then_stopped():
    settings = BrkgaSettings(population=10, islands=1, reset_after=3, stop_after=8)
    result = brkga(search(None, lambda keys: 0.0), settings)
    assert result.generations == 8 and result.decodes == 10 + 6 * 7 + 2 * 10


def test_offspring_take_the_elite_key_at_the_set_bias():
    seen = []

    def decode(keys):
        seen.append(keys.copy())
        return -float(len(seen))

    settings = BrkgaSettings(population=4, elite_share=0.25, mutant_share=0, islands=1)
    brkga(search(1, decode, length=20_000), settings)
    assert [(child == seen[0]).mean() for child in seen[4:]] == pytest.approx([0.7] * 3, abs=0.02)


def test_a_cancelled_search_still_gives_one_chromosome():
    result = brkga(Search(9, lambda: count_high_keys, Stop(cancelled=lambda: True)), SMALL)
    assert result.decodes == 1 and result.fitness == count_high_keys(result.keys)
