"""The sorted-set commands."""

import re
import shlex
from itertools import product

import pytest

from support import Error, encode, wait_until

INT_MAX = 2**63 - 1
INT_MIN = -2**63
CHANGED_KEYS = ("z", "lex", "out", "absent")
WRITE_NAME = re.compile("ADD|INCR|REM|POP|STORE")
SETUP = [line.split() for line in (
    "FLUSHALL",
    "ZADD z -inf low 1 a 2 b 2 c 3.5 d inf high",
    "ZADD other inf low 10 b 20 d -inf high 4 7",
    "ZADD lex 0 a 0 aa 0 b 0 c 0 d",
    "SADD set a b x",
    "SADD ints 7 8",
    "SET text 1",
    "SET out old EXAT 4000000000",
    "EXPIREAT z 4000000000",
)]
STATE = [command for key in CHANGED_KEYS
         for command in (("ZRANGE", key, 0, -1, "WITHSCORES"), ("EXPIRETIME", key))]


def spell_out(*parts):
    """Every command that takes one of the `|`-separated choices from each part."""
    return [shlex.split(" ".join(words)) for words in product(*(p.split("|") for p in parts))]


LIMITS = f"|LIMIT 1 2|LIMIT 2 -1|LIMIT -1 2|LIMIT 0 0|LIMIT {INT_MAX} {INT_MAX}"
SCORE_ENDS = "-inf|(-inf|2|(2|+inf|(inf"
LEX_ENDS = "-|+|[|[aa|(aa|(c"
INDEXES = f"0|2|-1|-3|6|-7|{INT_MAX}|{INT_MIN}"
INPUTS = "2 z other|2 z z|2 set z|2 other ints|2 z absent|2 absent z|2 z text"

CASES = {
    "add": spell_out("ZADD", "z|absent|text", "|NX|XX|nx xx", "|GT|LT|GT LT", "|CH|INCR",
                     "0 b|2 b|5 new|-inf high|9 a 0 a 1 new|1 a nan b|1")
    + spell_out("ZINCRBY", "z|absent|text", "1.5|-inf|x|nx|1e999|''", "a|high|new"),
    "members": spell_out("ZSCORE|ZMSCORE|ZRANK|ZREVRANK|ZREM", "z|absent|text", "c|low|new")
    + spell_out("ZMSCORE|ZREM", "z|absent", "a new a|low a b c d high")
    + spell_out("ZCARD", "z|absent|text")
    + spell_out("ZRANDMEMBER", "absent|text", "|0|-2|x|1 WITHSCORES|1 x|1 WITHSCORES x")
    + spell_out("ZSCAN", "z|absent|text", "0 MATCH nothing|x")
    + spell_out("ZSCAN z 0", "COUNT 0|MATCH|TYPE zset"),
    "ranks": spell_out("ZRANGE z|ZREVRANGE z|ZREMRANGEBYRANK z|ZRANGESTORE z z", INDEXES, INDEXES),
    "scores": spell_out("ZRANGEBYSCORE|ZREVRANGEBYSCORE", "z", SCORE_ENDS, SCORE_ENDS, LIMITS)
    + spell_out("ZCOUNT|ZREMRANGEBYSCORE", "z", SCORE_ENDS + "|''|(|' 1'|-1e999|nan|[1",
                SCORE_ENDS),
    "names": spell_out("ZRANGEBYLEX|ZREVRANGEBYLEX", "lex", LEX_ENDS, LEX_ENDS, LIMITS)
    + spell_out("ZLEXCOUNT|ZREMRANGEBYLEX", "lex", LEX_ENDS + "|''|a|+a|--", LEX_ENDS),
    "range options": spell_out(
        "ZRANGE|ZRANGESTORE out|ZREVRANGE|ZRANGEBYSCORE|ZRANGEBYLEX", "lex|absent|text", "0 3|+ -",
        "|REV|BYSCORE|BYLEX REV|REV REV|BYLEX BYSCORE", "|WITHSCORES|LIMIT 1 2|LIMIT 1 -1|LIMIT 1"),
    "pops": spell_out("ZPOPMIN|ZPOPMAX", "z|absent|text", f"|0|1|2|{INT_MAX}|-1|x|1 1")
    + spell_out("ZMPOP|BZMPOP 0|BZMPOP x", "1 z|2 absent z|2 z text|2 text z|0 z|3 z", "MIN|max|x",
                "|COUNT 2|COUNT 99|COUNT 0|COUNT")
    + spell_out("BZPOPMIN|BZPOPMAX", "z|absent z|text z", "0|-1|x")
    + spell_out("ZMPOP 1 absent MIN|BZMPOP 0.001 1 absent MIN|BZPOPMAX absent 0.001"),
    "weights": spell_out("ZUNIONSTORE out|ZINTERSTORE z", INPUTS,
                         "|WEIGHTS 0 2|WEIGHTS 2 0|WEIGHTS inf -inf",
                         "|AGGREGATE MIN|AGGREGATE max"),
    "combining": spell_out(
        "ZUNION|ZINTER|ZDIFF|ZINTERCARD|ZUNIONSTORE out|ZINTERSTORE out|ZDIFFSTORE out",
        INPUTS + f"|1 set|3 z other set|0 z|x z|{INT_MAX} z|12 z {'absent ' * 10} set",
        "|WITHSCORES|LIMIT 1|LIMIT 0|LIMIT -1|WEIGHTS 1|WEIGHTS 1 x|AGGREGATE x"),
}


def outcomes(client, commands):
    """Each command's reply on fresh data, and after one that writes, the data too."""
    setup, state = (b"".join(encode(*command) for command in part) for part in (SETUP, STATE))
    is_fresh = False
    for command in commands:
        if not is_fresh:
            client.send_raw(setup)
            assert Error not in {type(client.read()) for _ in SETUP}
        is_fresh = not WRITE_NAME.search(command[0])
        client.send_raw(encode(*command) + (b"" if is_fresh else state))
        yield [client.read() for _ in range(1 if is_fresh else 1 + len(STATE))]


@pytest.mark.parametrize("protocol, compact_entries", [(2, 128), (3, 0)])
def test_replies_and_effects_match_redis(start_server, start_redis, protocol, compact_entries):
    flags = ("--zset-max-listpack-entries", compact_entries)
    clients = [start(*flags).connect(protocol) for start in (start_server, start_redis)]
    for topic, commands in CASES.items():
        ours, theirs = (list(outcomes(client, commands)) for client in clients)
        assert [case for case in zip(commands, ours, theirs) if case[1] != case[2]] == [], topic


@pytest.fixture(params=[10, 1000], ids=["compact", "large"])
def scores(request, client):
    """The members and scores of the key `z`."""
    scores = {b"m%d" % i: b"%d" % i for i in range(request.param)}
    client("ZADD", "z", *(word for member, score in scores.items() for word in (score, member)))
    return scores


def pairs(flat):
    return list(zip(flat[::2], flat[1::2]))


def test_rank_with_score(client, client3, scores):
    assert client("ZRANK", "z", "m3", "WITHSCORE") == [3, b"3"]
    assert client3("ZREVRANK", "z", "m3", "withscore") == [len(scores) - 4, 3.0]
    for key in ("z", "absent"):
        client.send("ZRANK", key, "new", "WITHSCORE")
        assert client.read_raw(5) == b"*-1\r\n"
    assert client("ZRANK", "z", "m3", "WITHSCORES") == Error("ERR syntax error")
    assert client("ZRANK", "z", "m3", "WITHSCORE", "x") == Error(
        "ERR wrong number of arguments for 'zrank' command")


def test_random_members(client, client3, scores):
    assert client("ZRANDMEMBER", "z") in scores
    for count in (3, len(scores) - 1, len(scores) + 1):
        picks = pairs(client("ZRANDMEMBER", "z", count, "WITHSCORES"))
        assert len(picks) == len(set(picks)) == min(count, len(scores))
        assert set(picks) <= scores.items()
    repeats = client("ZRANDMEMBER", "z", -40 * len(scores))
    assert len(repeats) == 40 * len(scores) and set(repeats) == scores.keys()
    [[member, score]] = client3("ZRANDMEMBER", "z", -1, "WITHSCORES")
    assert score == float(scores[member])
    for count in (INT_MIN, -INT_MAX):
        assert client("ZRANDMEMBER", "z", count).startswith("ERR value is out of range")


def test_scan_gives_matching_members_with_scores(client, scores):
    found, cursor = {}, None
    while cursor != b"0":
        cursor, items = client("ZSCAN", "z", cursor or 0, "MATCH", "*7")
        found.update(pairs(items))
    assert found == {member: score for member, score in scores.items() if member.endswith(b"7")}


def test_scores_print_in_their_shortest_form(client):
    assert client("ZINCRBY", "z", "0.1", "a") == b"0.1"
    assert client("ZINCRBY", "z", "0.2", "a") == b"0.30000000000000004"


def test_large_members_are_added_together(client):
    large = b"x" * 5000
    assert client("ZADD", "z", 1, "a", 2, large, 3, "a") == 2
    assert client("ZADD", "z", "GT", "CH", 1, "a", 4, large) == 1
    assert client("ZRANGE", "z", 0, -1, "WITHSCORES") == [b"a", b"3", large, b"4"]


def test_sums_round_from_the_smallest_input_up(client):
    client("ZADD", "big", 1, "a", 0, "b")
    client("ZADD", "plus", 1e30, "a")
    client("ZADD", "minus", -1e30, "a")
    for command in ("ZUNIONSTORE", "ZINTERSTORE"):
        client(command, "out", 3, "big", "plus", "minus")
        assert client("ZSCORE", "out", "a") == b"1"


def test_a_large_set_combines_with_itself(client):
    client("SADD", "set", *(f"m{i}" for i in range(1000)))
    assert client("ZINTERCARD", 2, "set", "set") == 1000
    assert client("ZINTERCARD", 2, "set", "set", "LIMIT", 77) == 77
    assert client("ZUNIONSTORE", "set", 2, "set", "set") == 1000
    assert client("ZCOUNT", "set", 2, 2) == 1000


@pytest.mark.parametrize(
    "write", ["ZADD z 1 a 2 b", "ZUNIONSTORE z 1 from", "ZRANGESTORE z from 0 -1"])
def test_a_write_wakes_waiting_pops_in_order(server, client, write):
    client("ZADD", "from", 1, "a", 2, "b")
    first, second = server.connect(), server.connect()
    first.send("BZPOPMAX", "absent", "z", 0)
    wait_until(lambda: client.info("clients")["blocked_clients"] == 1, "the first to wait")
    second.send("BZMPOP", 0, 1, "z", "MAX", "COUNT", 5)
    wait_until(lambda: client.info("clients")["blocked_clients"] == 2, "the second to wait")
    assert client(*write.split()) == 2
    assert first.read() == [b"z", b"b", b"2"]
    assert second.read() == [b"z", [[b"a", b"1"]]]
    assert client("EXISTS", "z") == 0


def test_pops_do_not_wait_in_a_transaction(client):
    script = ("MULTI", "BZPOPMIN z 0", "BZMPOP 0 1 z MIN", "EXEC")
    assert client.pipeline(line.split() for line in script)[-1] == [None, None]
