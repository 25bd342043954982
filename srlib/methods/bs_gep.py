"""GEP with the block strategy of `srlib.papers.zhang_2012`."""

from dataclasses import dataclass
from typing import Annotated, ClassVar

from numpy.random import Generator

from srlib import checks
from srlib.checks import Array
from srlib.methods.gep import GEP, Fitness
from srlib.papers import zhang_2012 as zhang


@dataclass(frozen=True, kw_only=True)
class BSGEP(GEP):
    """GEP whose population is sorted into blocks, each with its own wheel and mutation rate.

    It also takes every option of `GEP`. `mutation` is then the rate of the best block.

    Parameters
    ----------
    fitness : {"r_square", "relative", "absolute"}, default "r_square"
    block : int, default 20
        The individuals in a block.

    Examples
    --------
    >>> len(sr.BSGEP(generations=100).fit(sr.load("armored_force")).trace)
    101
    """

    name: ClassVar[str] = "bs_gep"
    fitness: Fitness = "r_square"
    block: Annotated[int, checks.whole(2)] = zhang.BLOCK_SIZE

    def _select(self, fitness: Array, max_fitness: float, rng: Generator) -> zhang.Selection:
        return zhang.select_in_blocks(fitness, self.block, max_fitness, self.mutation, rng)
