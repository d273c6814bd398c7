import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from procdoe.design import words


@given(st.sampled_from([2, 3, 5]), st.lists(st.tuples(*[st.integers(0, 4)] * 4), max_size=3))
def test_a_fraction_gives_back_its_defining_relation_and_aliases(p, generators):
    group, runs = words.Group.of(generators, 4, p), words.full_factorial([p] * 4)
    runs = runs[~(runs @ group.generators.T % p).any(axis=1)]
    assert words.Group.constant_on(runs, p).words == group.words
    chains = group.chains(4)
    assert len(chains) * (p - 1) == len(runs) - 1
    for chain in chains:  # aliased words part the runs alike
        assert len(np.unique(runs @ np.array(chain).T % p, axis=0)) == p
