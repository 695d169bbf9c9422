"""Channels, patterns and shard channels."""

import resource

import pytest

from support import Error, encode, wait_until
from support.resp import Push

both_protocols = pytest.mark.parametrize("protocol", [2, 3])


def message(channel, text):
    return [b"message", channel, text]


def read(client, count):
    return [client.read() for _ in range(count)]


def subscribed(server, *command, protocol=2):
    client = server.connect(protocol)
    client.send(*command)
    assert [name for _, name, _ in read(client, len(command) - 1)] == [
        name.encode() for name in command[1:]]
    return client


def transcript(server, protocol, script):
    """The bytes that one connection gets for the script, which ends with QUIT."""
    client = server.connect(protocol)
    client.send_raw(b"".join(encode(*line.split()) for line in script.split(";")))
    with client.socket.makefile("rb") as replies:
        return replies.read().split(b"\r\n")


@both_protocols
def test_a_subscriber_gets_the_bytes_that_redis_sends(server, start_redis, protocol):
    script = """UNSUBSCRIBE; PUNSUBSCRIBE; SUNSUBSCRIBE; UNSUBSCRIBE a; SUBSCRIBE; PUBLISH a;
        PUBSUB; PUBSUB NUMSUB; PUBSUB NUMPAT a; PUBSUB Channels a b; PUBSUB SHARDCHANNELS a b;
        SUBSCRIBE a b a; PSUBSCRIBE a* a; SSUBSCRIBE a s; PING; PING text; PING a b; GET key; GET;
        CLIENT GETNAME; NOSUCH; MULTI; EXEC; PUBSUB NUMSUB a s; PUBSUB SHARDNUMSUB a b;
        PUBSUB NUMPAT; PUBSUB CHANNELS [bs]; PUBSUB SHARDCHANNELS [bs]; UNSUBSCRIBE b nothing;
        UNSUBSCRIBE; UNSUBSCRIBE; PUNSUBSCRIBE a; PUNSUBSCRIBE; PING; SUNSUBSCRIBE s; SUNSUBSCRIBE;
        PING; GET key; SUBSCRIBE a; PSUBSCRIBE b; SSUBSCRIBE c; RESET; PUBSUB CHANNELS;
        PUBSUB NUMPAT; PUBSUB SHARDCHANNELS; MULTI; PING; SUBSCRIBE a b; EXEC; GET key; QUIT"""
    assert transcript(server, protocol, script) == transcript(start_redis(), protocol, script)


@pytest.mark.parametrize("text", [b"", b"\0\r\n\xff", b"x" * 100_000], ids=len)
def test_a_message_reaches_each_subscription_in_its_protocol(server, client, text):
    old, new = (subscribed(server, "SUBSCRIBE", "news", protocol=version) for version in (2, 3))
    patterns = subscribed(server, "PSUBSCRIBE", "n*", "other*", "?ews")
    shard = subscribed(server, "SSUBSCRIBE", "news", protocol=3)
    assert client("SELECT", 3) == "OK"
    assert client("PUBLISH", "news", text) == 4
    assert client("SPUBLISH", "news", text) == 1
    for subscriber, kind in (old, list), (new, Push):
        received = subscriber.read()
        assert (type(received), received) == (kind, message(b"news", text))
    assert read(patterns, 2) == [[b"pmessage", name, b"news", text] for name in (b"n*", b"?ews")]
    assert shard.read() == [b"smessage", b"news", text]
    assert patterns("PING") == old("PING") == [b"pong", b""]


def test_a_closed_connection_leaves_its_subscriptions(server, client):
    subscribers = [subscribed(server, command, "gone")
                   for command in ("SUBSCRIBE", "SUBSCRIBE", "PSUBSCRIBE", "SSUBSCRIBE")]
    assert client("PUBSUB", "NUMSUB", "gone") == [b"gone", 2]
    for subscriber in subscribers:
        subscriber.close()
    listings = [("PUBSUB", "CHANNELS"), ("PUBSUB", "NUMPAT"), ("PUBSUB", "SHARDCHANNELS")]
    wait_until(lambda: client.pipeline(listings) == [[], 0, []], "the subscriptions to end")
    assert client("PUBLISH", "gone", "text") == 0


def test_a_message_to_oneself_follows_the_reply(server):
    client = subscribed(server, "SUBSCRIBE", "me", protocol=3)
    assert client("PUBLISH", "me", "a") == 1
    assert client.read() == message(b"me", b"a")
    queue = [("MULTI",), ("PUBLISH", "me", "b"), ("PUBLISH", "me", "c"), ("PING",), ("EXEC",)]
    assert client.pipeline(queue)[-1] == [1, 1, "PONG"]
    assert read(client, 2) == [message(b"me", b"b"), message(b"me", b"c")]


def test_subscribing_inside_exec_takes_one_place_in_its_reply(client3):
    queue = [("MULTI",), ("SUBSCRIBE", "a", "b"), ("PUBLISH", "b", "text"), ("EXEC",)]
    assert client3.pipeline(queue)[-1] == [[b"subscribe", b"a", 1], 1]
    assert read(client3, 2) == [[b"subscribe", b"b", 2], message(b"b", b"text")]


def test_a_blocked_subscriber_gets_messages(server, client):
    waiter = subscribed(server, "SUBSCRIBE", "wake", protocol=3)
    waiter.send("BLPOP", "list", 0)
    wait_until(lambda: client.info("clients")["blocked_clients"], "the client to block")
    assert client("PUBLISH", "wake", "text") == 1
    assert waiter.read() == message(b"wake", b"text")


def test_messages_outlive_a_reply_that_the_log_refuses(start_server):
    server = start_server("--appendonly", "yes")
    client = subscribed(server, "SUBSCRIBE", "me", protocol=3)
    wait_until(lambda: not client.info()["aof_rewrite_in_progress"], "the log to start")
    assert client("SET", "padding", "x" * 20000) == "OK"  # the limit also holds for its output
    size = max(path.stat().st_size for path in server.dir.glob("appendonlydir/*.incr.aof"))
    resource.prlimit(server.pid, resource.RLIMIT_FSIZE, (size, resource.RLIM_INFINITY))
    queue = [("MULTI",), ("PUBLISH", "me", "text"), ("SET", "key", 1), ("EXEC",)]
    assert client.pipeline(queue)[-1] == Error(
        "MISCONF Errors writing to the AOF file: File too large")
    assert client.read() == message(b"me", b"text")
    server.kill()


def test_one_client_on_many_channels(server, client):
    names = [f"channel:{number}" for number in range(30_000)]
    subscriber = subscribed(server, "SUBSCRIBE", *names)
    assert client("PUBSUB", "CHANNELS", "channel:2999?") == [name.encode() for name in names[-10:]]
    subscriber.send("UNSUBSCRIBE")
    assert read(subscriber, len(names)) == [
        [b"unsubscribe", name.encode(), len(names) - gone] for gone, name in enumerate(names, 1)]
    assert client("PUBSUB", "CHANNELS") == []


def test_many_clients_on_one_channel(server, client):
    subscribers = [subscribed(server, "SUBSCRIBE", "crowd") for _ in range(200)]
    for subscriber in subscribers[::2]:
        assert subscriber("UNSUBSCRIBE", "crowd") == [b"unsubscribe", b"crowd", 0]
    assert client("PUBLISH", "crowd", "text") == 100
    assert [one.read() for one in subscribers[1::2]] == [message(b"crowd", b"text")] * 100
    assert [one("PING") for one in subscribers[::2]] == ["PONG"] * 100


def test_redis_py(server):
    client = server.redis_py(decode_responses=True)
    with client.pubsub() as listener:
        def heard():
            return tuple(listener.handle_message(listener.parse_response()).values())

        listener.subscribe("py")
        listener.psubscribe("p?")
        assert [heard(), heard()] == [("subscribe", None, "py", 1), ("psubscribe", None, "p?", 2)]
        assert client.pubsub_numsub("py") == [("py", 1)]
        assert client.publish("py", "é") == 2
        assert [heard(), heard()] == [("message", None, "py", "é"), ("pmessage", "p?", "py", "é")]
        listener.ping("there")
        assert heard() == ("pong", None, None, "there")
        listener.unsubscribe()
        assert heard() == ("unsubscribe", None, "py", 1)
