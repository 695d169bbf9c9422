"""The geo commands."""

import math
import random

import pytest

from support.compare import assert_same, for_each_key

MOST_LATITUDE = 85.05112878
SICILY = "GEOADD sicily 13.361389 38.115556 Palermo 15.087269 37.502669 Catania".split()


def add_places(points):
    return "GEOADD", "k", *(word for name, point in enumerate(points) for word in (*point, name))


@pytest.mark.parametrize("protocol", [2, 3])
def test_places_match_redis(server, start_redis, protocol):
    rng = random.Random(1)
    points = [(x, y) for x in (-180, 0, 180) for y in (-MOST_LATITUDE, 0, MOST_LATITUDE)]
    points += [(rng.uniform(-180, 180) / scale, rng.uniform(-85, 85) / scale)
               for scale in (1, 1000) for _ in range(200)]
    names = range(len(points) + 1)
    commands = [add_places(points), ("GEOPOS", "k", *names), ("GEOHASH", "k", *names)]
    commands += [("GEODIST", "k", name, rng.choice(names), rng.choice(("m", "KM", "ft", "mi")))
                 for name in names]
    commands.append("GEORADIUS k 1 2 5000 km ASC WITHHASH WITHCOORD WITHDIST".split())
    assert_same(*(each.connect(protocol=protocol) for each in (server, start_redis())), commands)


def test_searches_match_redis(client, reference):
    rng = random.Random(2)

    def point():
        return rng.uniform(-3, 3), rng.uniform(48, 52)

    commands = [add_places(point() for _ in range(500))]
    for _ in range(100):
        member, radius = rng.randrange(500), (rng.uniform(0, 150), rng.choice(("km", "mi")))
        area = (*rng.choice((("FROMMEMBER", member), ("FROMLONLAT", *point()))),
                *rng.choice((("BYRADIUS", *radius), ("BYBOX", rng.uniform(0, 200), *radius))))
        order = rng.choice((("ASC",), ("DESC",), ("COUNT", 1), ("COUNT", 7, "DESC")))
        options = *order, *rng.sample(("WITHDIST", "WITHHASH", "WITHCOORD"), rng.randrange(4))
        suffix = rng.choice(("", "_RO"))
        commands += [
            ("GEOSEARCH", "k", *area, *options),
            ("GEORADIUS" + suffix, "k", *point(), *radius, *options),
            ("GEORADIUSBYMEMBER" + suffix, "k", member, *radius, *options),
            rng.choice((("GEOSEARCHSTORE", "out", "k", *area, *order),
                        ("GEORADIUS", "k", *point(), *radius, *order, "STORE", "out"))),
            ("GEOHASH", "out", *rng.sample(range(500), 20)),
        ]
    assert_same(client, reference, commands)


def test_options_and_errors_match_redis(client, reference):
    lines = """GEOADD @ 1 2 a 3; GEOADD @ NX XX 1 2 a; GEOADD @ CH CH CH; GEOADD @ 1 2 a x 2 b
        GEOADD @ 181 2 a; GEOADD @ 1 -85.06 a; GEOADD @ inf 0 a; GEOADD @ nan 0 a
        GEOADD @ XX 1 2 a; GEOPOS @; GEOPOS @ a; GEOHASH @ a; GEODIST @ a b; GEODIST @ a b x
        GEODIST @ a b m x; GEORADIUS @ x 2 3 m; GEORADIUS @ 1 2 x m; GEORADIUS @ 1 2 -1 x
        GEORADIUS @ 1 2 3 x; GEORADIUS @ 1 2 3 m COUNT; GEORADIUS @ 1 2 3 m COUNT 0
        GEORADIUS @ 1 2 3 m COUNT x; GEORADIUS @ 1 2 3 m ANY; GEORADIUS @ 1 2 3 m STORE
        GEORADIUS @ 1 2 3 m STORE out WITHHASH; GEORADIUS_RO @ 1 2 3 m STORE out
        GEORADIUS @ 1 2 3 m BYRADIUS 1 m; GEORADIUSBYMEMBER @ a x x
        GEORADIUSBYMEMBER @ Palermo x m STOREDIST out; GEOSEARCH @ FROMMEMBER a BYRADIUS 1 m
        geosearch @ BYRADIUS 1 m ASC ASC; GEOSEARCH @ FROMLONLAT 1 2 ASC ASC
        GEOSEARCH @ FROMLONLAT 1 2 FROMMEMBER a; GEOSEARCH @ BYRADIUS 1 m BYBOX 1 1 m
        GEOSEARCH @ BYBOX x 1 m ASC; GEOSEARCH @ BYBOX 1 x m ASC; GEOSEARCH @ BYBOX 1 -1 m ASC
        GEOSEARCH @ FROMLONLAT 1 2 BYBOX 1 1; GEOSEARCH @ FROMLONLAT 1 2 BYRADIUS 1 m STOREDIST
        GEOSEARCHSTORE out @ FROMLONLAT 1 2 BYRADIUS 1 m WITHDIST; SET out x
        GEOSEARCHSTORE out @ FROMLONLAT 1 2 BYRADIUS 1 m; EXISTS out @; GEOADD @ NX 1 2 a 3 4 a
        GEOADD @ XX CH 5 6 a 5 6 b; GEOADD @ CH 5 6 a 7 8 c; GEOADD @ 9 9 a; GEOPOS @ a b c
        COMMAND GETKEYS GEORADIUS @ 1 2 3 m STORE a STOREDIST b
        COMMAND GETKEYS GEORADIUSBYMEMBER @ store 3 m STORE a"""
    commands = [SICILY, ("SET", "string", "abc")]
    commands += for_each_key(lines, "absent", "string", "sicily")
    assert_same(client, reference, commands)


def test_any_stops_at_the_count(client):
    client(*add_places((i / 100, 0) for i in range(100)))
    found = client(*"GEOSEARCH k FROMLONLAT 1 0 BYRADIUS 50 km COUNT 5 ANY DESC WITHDIST".split())
    distances = [float(distance) for _, distance in found]
    assert len(found) == 5 and distances == sorted(distances, reverse=True) and distances[0] <= 50


def test_distances_can_replace_their_source(client):
    client(*SICILY)
    assert client(*"GEORADIUS sicily 15 37 200 km STOREDIST sicily".split()) == 2
    assert math.isclose(float(client("ZSCORE", "sicily", "Catania")), 56.4413, abs_tol=1e-4)


@pytest.mark.parametrize("points, radius_km", [
    ([(179.999, 10), (-179.999, 10), (180, 10), (-180, 10)], 1),
    ([(0, 85), (180, 85), (-90, MOST_LATITUDE)], 1200),
    ([(180, 0), (0, MOST_LATITUDE), (0, 0)], "inf"),
    ([(10, -85), (-170, -85)], 1200),
])
def test_searches_cross_the_date_line_and_the_poles(client, points, radius_km):
    client(*add_places(points))
    for name in range(len(points)):
        assert len(client("GEORADIUSBYMEMBER", "k", name, radius_km, "km")) == len(points)
