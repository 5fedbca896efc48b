"""Seeded damage to a file, for the tests that a reader raises nothing but LobelabError."""

import copy
import random
import re

_WORDS = [b"", b"0", b"-1", b"7", b"99999999999", b"1e400", b"nan", b"x", b"1/2", b"2.5", b"\n"]
_VALUES = [None, -1, 0, 1, 3, 2**40, 0.5, 1e300, float("nan"), "x", "", [], [0], [[1]], {}, True]


def damaged_bytes(data, count, seed=0):
    """Copies that are cut short, have bytes changed, or have a word replaced."""
    rng = random.Random(seed)
    words = list(re.finditer(rb"[\w.+-]+", data))
    for _ in range(count):
        result, kind = bytearray(data), rng.random()
        if kind < 0.15:
            del result[rng.randrange(len(data)) :]
        elif kind < 0.45:
            word = rng.choice(words)
            result[word.start() : word.end()] = rng.choice(_WORDS)
        else:
            for _ in range(rng.randint(1, 3)):
                result[rng.randrange(len(data))] = rng.choice([0, 1, 255, rng.randrange(256)])
        yield bytes(result)


def damaged_json(document, count, seed=0):
    """Copies with one value replaced or removed."""
    rng = random.Random(seed)

    def places(value):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield value, key
            if isinstance(value[key], dict | list):
                yield from places(value[key])

    for _ in range(count):
        result = copy.deepcopy(document)
        owner, key = rng.choice(list(places(result)))
        if rng.random() < 0.2:
            del owner[key]
        else:
            owner[key] = rng.choice(_VALUES)
        yield result
