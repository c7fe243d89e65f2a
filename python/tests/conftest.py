import random

import pytest


@pytest.fixture(scope="session")
def text():
    """About 200 KB of lines that all differ."""
    rng = random.Random(1)
    words = ["GET", "PUT", "/index", "/login", "größe", "200", "404", "日本"]
    lines = (f"{n} {' '.join(rng.choices(words, k=rng.randrange(9)))}\n" for n in range(7000))
    return "".join(lines).encode()
