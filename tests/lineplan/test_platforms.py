from collections import Counter
from random import Random

from pesplib.lineplan.occupation import Occupation, most_at_once, platform_names

PERIOD, ROUNDS = 12, 30


def test_the_named_platforms_are_as_few_as_counted_and_never_shared():
    rng, rotating = Random(0), 0
    for _ in range(300):
        begins = [rng.randrange(-PERIOD, 3 * PERIOD) for _ in range(rng.randint(1, 6))]
        held = [Occupation(x, x + rng.choice([1, 3, 5, 7, 8, 14]), []) for x in begins]
        count = most_at_once(held, PERIOD)
        names = platform_names(held, count, PERIOD)
        used = Counter()
        for (begin, end, _), name in zip(held, names, strict=True):
            platforms = name.split("/")
            for number in range(ROUNDS):
                start, platform = (
                    begin % PERIOD + number * PERIOD,
                    platforms[number % len(platforms)],
                )
                used.update((minute, platform) for minute in range(start, start + end - begin))
        assert set(used.values()) == {1}
        assert {platform for _, platform in used} <= {str(k + 1) for k in range(count)}
        assert max(Counter(minute for minute, _ in used).values()) == count
        rotating += any("/" in name for name in names)
    assert 0 < rotating < 300
