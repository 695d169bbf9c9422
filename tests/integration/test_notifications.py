"""notify-keyspace-events. The events of commands are compared with those of Redis 7.0."""

import os

import pytest

from differential import generate_history
from differential.wire import read_reply
from support import Error, encode, wait_until
from support.resp import Push

OPTION = "notify-keyspace-events"
SEEDS = int(os.environ.get("NOTIFICATION_SEEDS", 3))
STEPS = 5000
STEPS_PER_BATCH = 200
END = b"the end of a step"


def listen(server, letters):
    client = server.connect(protocol=3)
    assert client("CONFIG", "SET", OPTION, letters) == "OK"
    assert client("PSUBSCRIBE", "__key*") == [b"psubscribe", b"__key*", 1]
    return client


def events_until_end(stream):
    """Goes by lines, since Redis 7.0 puts pushes inside other replies."""
    events = []
    while (line := stream.readline()) != END + b"\r\n":
        assert line, "the server closed the link"
        if line == b">4\r\n":
            _, _, channel, message = (read_reply(stream)[1] for _ in range(4))
            events.append((channel.decode("latin-1"), message.decode("latin-1")))
    return events


def events_so_far(client):
    client.send("ECHO", END)
    replies = iter(client.read, END)
    return [reply[3].decode() for reply in replies if isinstance(reply, Push)]


def steps_of(script):
    return [[line.encode().split()] for line in script.split(";")]


def events_of_steps(server, history):
    events = []
    with listen(server, "EAmn") as client, client.socket.makefile("rb") as stream:
        for start in range(0, len(history), STEPS_PER_BATCH):
            batch = history[start:start + STEPS_PER_BATCH]
            client.send_raw(b"".join(encode(*command) for step in batch
                                     for command in (*step, ("ECHO", END))))
            events += (events_until_end(stream) for _ in batch)
    return events


def runs(step, *names):
    return any(command[0].upper() in names for command in step)


def in_comparable_order(step, events):
    """SORT looks up its patterns in the order of the members, which is not specified."""
    if not runs(step, b"SORT", b"SORT_RO"):
        return events
    return sorted(events), [event for event in events if not event[0].endswith("keymiss")]


def assert_same_events(server, reference, history):
    ours, theirs = events_of_steps(server, history), events_of_steps(reference, history)
    assert sum(map(len, theirs)) > len(history) / 4
    for step, actual, expected in zip(history, ours, theirs, strict=True):
        assert in_comparable_order(step, actual) == in_comparable_order(step, expected), step


@pytest.mark.parametrize("seed", range(SEEDS))
def test_random_histories_have_the_events_of_redis(start_server, start_redis, seed):
    history = [step for step in generate_history(seed, STEPS) if not runs(step, b"SPOP")]
    assert_same_events(start_server(), start_redis(env={"LC_ALL": "C"}), history)


def test_rarer_cases_have_the_events_of_redis(start_server, start_redis):
    server, reference = start_server(), start_redis()
    dump = reference.connect().pipeline([("SET", "a", 1), ("DUMP", "a"), ("DEL", "a")])[1]
    history = steps_of("""SADD s a b c d; SPOP s 0; SPOP s; SPOP s 2; SPOP s 5; SADD s a; SPOP s;
        SPOP s; SADD s a; SMOVE s t a; SET a 1; RENAME a t; SET a 1; COPY a t REPLACE; DUMP none;
        OBJECT ENCODING none; OBJECT IDLETIME none; BITFIELD b OVERFLOW FAIL SET u1 9 7;
        BITFIELD b OVERFLOW FAIL SET u1 99 7 SET u1 0 0; SWAPDB 0 1; FLUSHALL""")
    history += [[[b"RESTORE", b"r", ttl, dump, *options]] for ttl, *options in (
        [b"0"], [b"0"], [b"100000", b"REPLACE"], [b"1", b"REPLACE", b"ABSTTL"], [b"1", b"ABSTTL"])]
    assert_same_events(server, reference, history)


@pytest.mark.parametrize("letters, canonical", [
    ("", ""), ("KEA", "AKE"), ("EEgg$", "g$E"), ("mKdtexzhsl$g", "AKm"), ("ndtK", "tdnK"),
    ("mnAxE", "AnEm")])
def test_the_option_is_shown_in_one_form(client, letters, canonical):
    assert client("CONFIG", "SET", OPTION, letters) == "OK"
    assert client("CONFIG", "SET", OPTION, "Kq") == Error(
        f"ERR CONFIG SET failed (possibly related to argument '{OPTION}') - "
        "Invalid event class character. Use 'Ag$lshzxeKEtmdn'.")
    assert client("CONFIG", "GET", OPTION) == [OPTION.encode(), canonical.encode()]


@pytest.mark.parametrize("letters, expected", [
    ("", ""), ("A", ""), ("KEtd", ""), ("Kg", "del"), ("K$", "set"), ("Kl", "rpush"),
    ("Ks", "sadd"), ("Kh", "hset"), ("Kz", "zadd"), ("Km", "keymiss"), ("Kn", "new " * 5),
    ("KA", "set rpush sadd hset zadd del")])
def test_each_letter_picks_its_class(server, letters, expected):
    client = listen(server, letters)
    for [command] in steps_of("SET a 1; RPUSH l a; SADD s a; HSET h a 1; ZADD z 1 a; DEL a; GET a"):
        client.send(*command)
    assert events_so_far(client) == expected.split()


def test_an_expiry_is_published_with_the_option_from_the_start(start_server):
    server = start_server(f"--{OPTION}", "KEx", "--hz", 100)
    with server.redis_py().pubsub() as listener:
        listener.psubscribe("*")
        listener.parse_response()
        server.redis_py(db=12).set("key", 1, px=1)
        assert [listener.parse_response()[2:] for _ in range(2)] == [
            [b"__keyspace@12__:key", b"expired"], [b"__keyevent@12__:expired", b"key"]]


def test_events_never_split_the_reply_of_their_command(start_server):
    client = listen(start_server("--hz", 1), "Kxm")
    assert client("MSET", "a", 1, "z", 2) == "OK"

    def expires_during_mget():
        """False if cron gets to the key first."""
        for [command] in steps_of("SET due 1 PX 1; BLPOP none 0.003; MGET a due z"):
            client.send(*command)
        while not isinstance(reply := client.read(), list) or isinstance(reply, Push):
            pass
        assert reply == [b"1", None, b"2"]
        return events_so_far(client) == ["expired", "keymiss"]

    wait_until(expires_during_mget, "the key to expire during MGET")


def test_a_served_waiter_gets_its_own_events_after_its_reply(server, client):
    waiter = listen(server, "KA")
    waiter.send("BLMOVE", "from", "to", "LEFT", "RIGHT", 0)
    wait_until(lambda: client.info("clients")["blocked_clients"], "the client to block")
    assert client("LPUSH", "from", "item") == 1
    assert waiter.read()[2:] == [b"__keyspace@0__:from", b"lpush"]
    assert waiter.read() == b"item"
    assert events_so_far(waiter) == ["rpush", "lpop", "del"]
