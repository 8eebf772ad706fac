"""Sequences that have mutated along a known tree, and neighbour joining to find it again."""
import itertools
import random

OTHER_STRAND = bytes.maketrans(b"ACGT", b"TGCA")


def mutated(bases, count, draw):
    bases = bytearray(bases)
    for _ in range(count):
        at = draw.randrange(len(bases))
        size, new = draw.choice([(1, 1)] * 8 + [(0, 3), (3, 0)])
        bases[at:at + size] = bytes(draw.choices(b"ACGT", k=new))
    return bytes(bases)


def split_of(side, count):
    """By the side that lacks the first leaf."""
    return frozenset(set(range(count)) - set(side) if 0 in side else side)


def evolve(count, size, seed):
    """Returns the leaves, every third on the other strand, and the splits that the inner branches make of them."""
    draw, leaves, splits = random.Random(seed), [], set()

    def grow(bases, count_below):
        bases, first = mutated(bases, draw.randint(15, 60), draw), len(leaves)
        if count_below == 1:
            leaves.append(bases[::-1].translate(OTHER_STRAND) if len(leaves) % 3 == 1 else bases)
            return
        left = draw.randint(1, count_below - 1)
        grow(bases, left)
        grow(bases, count_below - left)
        splits.add(split_of(range(first, len(leaves)), count))
    grow(bytes(draw.choices(b"ACGT", k=size)), count)
    return leaves, {split for split in splits if 1 < len(split) < count - 1}


def joined_splits(matrix):
    """Saitou and Nei's method."""
    apart = {frozenset([x]): {frozenset([y]): value for y, value in enumerate(row)} for x, row in enumerate(matrix)}
    splits = set()
    while len(apart) > 3:
        sums = {x: sum(row[y] for y in apart) for x, row in apart.items()}
        a, b = min(itertools.combinations(apart, 2),
                   key=lambda pair: (len(apart) - 2) * apart[pair[0]][pair[1]] - sums[pair[0]] - sums[pair[1]])
        between, joined = apart.pop(a)[b], {a | b: 0}
        del apart[b]
        for other, row in apart.items():
            joined[other] = row[a | b] = (row[a] + row[b] - between) / 2
        apart[a | b] = joined
        splits.add(split_of(a | b, len(matrix)))
    return splits
