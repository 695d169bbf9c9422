"""The values that fill templates. Each function draws one word, or a list of words."""

INT64_MAX = 2**63 - 1
INT64_MIN = -2**63
DATABASES = 3

# Absolute deadlines lie beyond this second, and those made from a relative time before it.
FIXED_DEADLINES_FROM = 4_000_000_000

BAD_NUMBERS = ["", "x", "1x", " 1", "1 ", "+1", "01", "-0", "1.5", "1e2", "--1", "nan", b"1\0",
               INT64_MAX + 1, INT64_MIN - 1]
EXTREMES = [INT64_MAX, INT64_MIN, INT64_MAX - 1, INT64_MIN + 1, 2**31, -2**31 - 1, 2**32, 2**62]
EDGE_INTEGERS = [sign * 2**bits + step for bits in (7, 12, 15, 23, 31) for sign in (1, -1)
                 for step in (-1, 0)] + [INT64_MAX, INT64_MIN]
ODD_FLOATS = ["inf", "-inf", "+inf", "Infinity", "nan", "1e308", "-1e308", "1e-300", "1e5000",
              "0.1", "-0.3", ".5", "5.", "+2", "1E3", "0x10", "1e17", "123456789.123456789",
              2**53 + 1, "", "x", "1x", " 1", "1 ", "1e", "--1"]
ODD_MEMBERS = [b"", b"nul\0inside", b"\xff\xfe", b"line\r\nbreak", b"two words", b"007", b"-0",
               b"+1", b"1.5", b"M1", b"%s%n", "é".encode(), str(INT64_MAX + 1).encode()]
LONG_SIZES = [8, 9, 44, 45, 63, 64, 65, 127, 128, 300, 4096, 9000]

KEYS = {kind: [f"{kind}:{n}" for n in range(3)]
        for kind in ("string", "list", "hash", "set", "zset")}
ANY_KEYS = [key for keys in KEYS.values() for key in keys] + [b"", b"\0\xff\r\n", "k" * 300]
# These stay out of ANY_KEYS: equal scores, distinct places and valid sketches must stay so.
LEX_KEYS = ["lex:0", "lex:1"]
GEO_KEYS = ["geo:0", "geo:1"]
SKETCH_KEYS = ["hll:0", "hll:1", "hll:2"]


def one_of(values):
    return lambda rng: rng.choice(values)


def between(low, high):
    return lambda rng: rng.randint(low, high)


def mostly(usual, rare, chance=0.08):
    return lambda rng: rare(rng) if rng.random() < chance else usual(rng)


def integer(low, high):
    return mostly(between(low, high), one_of(BAD_NUMBERS + EXTREMES * 2))


def key_of(kind):
    return mostly(one_of(KEYS[kind]), one_of(ANY_KEYS))


def counted(key):
    """`numkeys key...`"""
    def draw(rng):
        keys = [key(rng) for _ in range(rng.randint(1, 3))]
        return [len(keys), *keys]
    return draw


def member(rng):
    roll = rng.random()
    if roll < 0.5:
        return f"m{rng.randrange(10)}"
    if roll < 0.8:
        return rng.randrange(10)
    if roll < 0.9:
        return rng.choice(("m%d", "%d")) % rng.randrange(800)
    if roll < 0.94:
        return rng.choice(EDGE_INTEGERS)
    if roll < 0.98:
        return rng.choice(ODD_MEMBERS)
    return "L" * rng.choice(LONG_SIZES)


def crowd(rng):
    """Enough members to reach or cross a threshold, or to take most of a collection away."""
    form = rng.choice(("m%d", "%d"))
    size = rng.choice((5, 20, 20, 60, 127, 128, 129, 300, 512, 513, 700))
    return [form % n for n in rng.sample(range(size + rng.choice((0, 100))), size)]


def crowd_with(before=None, after=None):
    def draw(rng):
        if before:
            return [word for name in crowd(rng) for word in (before(rng), name)]
        return [word for name in crowd(rng) for word in (name, after(rng))]
    return draw


def plain_score(rng):
    return rng.randint(-5, 10) if rng.random() < 0.7 else rng.randint(-400, 400) / 8


score = mostly(plain_score, one_of(ODD_FLOATS), 0.1)


def score_bound(rng):
    return rng.choice(("", "", "(")) + str(rng.choice(("-inf", "+inf", score(rng), score(rng))))


def lex_bound(rng):
    name = member(rng)
    name = name if isinstance(name, bytes) else str(name).encode()
    return rng.choice((b"-", b"+", b"[" + name, b"[" + name, b"(" + name, b"(" + name, name))


def weighted_sources(rng):
    keys = [key_of(rng.choice(("zset", "zset", "set")))(rng) for _ in range(rng.randint(1, 3))]
    weight = mostly(one_of([0, 1, 2, -1, 0.5]), one_of(["inf", "-inf", "nan", "x"]))
    weights = ["WEIGHTS", *(weight(rng) for _ in keys)] if rng.random() < 0.4 else []
    return [len(keys), *keys, *weights]


def place(rng):
    """Near a town, the date line or the northern limit; rarely off the map."""
    if rng.random() < 0.03:
        return rng.choice(([181, 0], [0, 85.06], [-180.1, -86], ["x", 1], [1, "nan"], ["inf", 0]))
    return valid_place(rng)


def valid_place(rng):
    longitude, latitude = rng.choice(((13, 38), (13, 38), (180, 0), (-70, 83)))
    spread = rng.choice((0.01, 2))
    longitude = (longitude + rng.uniform(-spread, spread) + 180) % 360 - 180
    return [f"{longitude:.7f}", f"{latitude + rng.uniform(-spread, spread):.7f}"]


def relative_time(per_second):
    """Far apart from one another, so that GT and LT never depend on the clock."""
    refused_or_past = [0, -1, -100, INT64_MAX, INT64_MIN, "x", "1.5", ""]
    return mostly(lambda rng: rng.randint(100, 10**6) * 1000 * per_second, one_of(refused_or_past))


def absolute_time(per_second):
    return mostly(lambda rng: (FIXED_DEADLINES_FROM + rng.randint(1, 4)) * per_second
                  + rng.choice((0, 499, 500)) % per_second,
                  one_of([1, 0, -1, INT64_MAX, INT64_MIN, "x"]))


def field_type(rng):
    if rng.random() < 0.03:
        return rng.choice(("u64", "i65", "i0", "x8", "u", ""))
    return rng.choice(("u1", "i1", "u4", "i5", "u8", "i8", "i16", "u31", "i32", "u63", "i64"))


ARGUMENTS = {
    **{kind: key_of(kind) for kind in KEYS},
    **{f"counted_{kind}s": counted(key_of(kind)) for kind in ("list", "set", "zset")},
    "key": one_of(ANY_KEYS),
    "lex": one_of(LEX_KEYS),
    "geo": one_of(GEO_KEYS),
    "sketch": one_of(SKETCH_KEYS),
    "db": mostly(between(0, DATABASES - 1), one_of([-1, 16, "x", 2**31, INT64_MIN])),
    "pattern": one_of(["*", "m*", "*1", "?", "m[1-3]", "[^m]*", "*:[02]", "s*t*", "\\m1", "none"]),
    "type_name": one_of(["string", "list", "hash", "set", "zset", "ZSET", "stream"]),
    "member": member,
    "digit": between(0, 9),
    "whole": mostly(between(0, 20), one_of(EDGE_INTEGERS), 0.2),
    "crowd": crowd,
    "crowd_of_integers": lambda rng: list(range(rng.choice((4, 7, 512, 513)))),
    "crowd_with_values": crowd_with(after=between(0, 99)),
    "crowd_with_scores": crowd_with(before=plain_score),
    "crowd_with_zeros": crowd_with(before=lambda rng: 0),
    "crowd_with_places": lambda rng: [
        word for name in crowd(rng)[:150] for word in (*valid_place(rng), name)],
    "strangers": lambda rng: [rng.getrandbits(40) for _ in range(rng.choice((10, 100, 900)))],
    "increment": integer(-20, 20),
    "index": mostly(integer(-8, 8), between(-700, 700), 0.2),
    "count": mostly(integer(0, 5), between(-3, 300), 0.2),
    "signed_count": mostly(integer(-5, 5), between(-300, 300), 0.15),
    "offset": mostly(integer(-1, 40), between(0, 3000)),
    "bit_offset": mostly(integer(-1, 200), between(0, 20000)),
    "bit": mostly(between(0, 1), one_of([2, -1, "x", ""]), 0.04),
    "field_type": field_type,
    "field_offset": mostly(integer(0, 100), one_of(["#0", "#1", "#7", "#-1", "#", "#x"]), 0.3),
    "field_value": mostly(between(-300, 300), one_of(EDGE_INTEGERS + EXTREMES + ["x"]), 0.25),
    "score": score,
    "score_bound": score_bound,
    "lex_bound": lex_bound,
    "weighted_sources": weighted_sources,
    "seconds": relative_time(1),
    "milliseconds": relative_time(1000),
    "unix_seconds": absolute_time(1),
    "unix_milliseconds": absolute_time(1000),
    "timeout": mostly(one_of([0, 1, 0.01]), one_of([-1, "x", "", "nan", "1e30"])),
    "place": place,
    "length": mostly(one_of([0.5, 1, 30, 100, 250, 900, 5000]), one_of([0, -1, "x", "nan"])),
    "unit": mostly(one_of(["m", "km", "km", "KM", "mi", "ft"]), one_of(["yd", ""]), 0.03),
    "weight_key": lambda rng: f"weight:{rng.choice(('', 'm'))}{rng.randrange(10)}",
    "record_key": lambda rng: f"record:{rng.choice(('', 'm'))}{rng.randrange(10)}",
    "sort_pattern": one_of(["weight:*", "record:*->f", "record:*->", "none:*", "nosort", "#"]),
}
