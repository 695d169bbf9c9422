"""The soak's load: every data type, and every way in which a client holds state on the server."""

import random
import socket
import time
from collections.abc import Callable, Sequence
from typing import Any

import redis

Command = Sequence[str | int]

DATABASES = 3
KEYS_OF_A_KIND = 3000
PATIENCE_SECONDS = 60

# @kind is a key of that kind, $value a text of any size, $member one of a few hundred, $number a
# small number, $ms a short lifetime, and $crowd enough numbers to outgrow a compact encoding.
TEMPLATES = [line.split() for line in """
    SET @string $value; SET @string $value; SET @string $value PX $ms; SET @brief $value PX $ms
    GET @string; GETEX @string PX $ms; GETDEL @string; APPEND @string $value; INCR @counter
    SETRANGE @string $number $value; MSET @string $value @string $value; MGET @string @list
    INCRBYFLOAT @float 0.5; SETBIT @bits $number 1; BITOP XOR @bits @bits @string
    BITFIELD @bits INCRBY u8 $number 1; PFADD @hll $member; PFADD @hll $crowd
    PFMERGE @hll @hll; PFCOUNT @hll @hll
    RPUSH @list $value $value; LPUSH @list $crowd; LPOP @list 3; LTRIM @list 2 $number
    LMOVE @list @list LEFT RIGHT; LREM @list 0 $number; LRANGE @list 0 5
    LINSERT @list BEFORE $number $value; SORT @list ALPHA LIMIT 0 20 STORE @list
    HSET @hash $member $value; HSET @hash $crowd; HDEL @hash $member $number
    HINCRBY @hash count 1; HRANDFIELD @hash -3 WITHVALUES; HSCAN @hash 0 MATCH m1*
    SADD @set $member; SADD @set $crowd; SREM @set $number; SPOP @set 3; SMOVE @set @set $number
    SUNIONSTORE @set @set @set; SINTERSTORE @set @set @set; SDIFFSTORE @set @set @set
    SRANDMEMBER @set 3
    ZADD @zset $number $member; ZADD @zset $crowd; ZINCRBY @zset 1 $member; ZPOPMIN @zset 2
    ZREMRANGEBYSCORE @zset 0 $number; ZRANGESTORE @zset @zset 0 $number; ZRANGE @zset 0 5
    ZUNIONSTORE @zset 2 @zset @set; ZINTERSTORE @zset 2 @zset @zset
    GEOADD @geo 13.$number 38.$number $member
    GEOSEARCHSTORE @geo @geo FROMLONLAT 13.2 38.2 BYRADIUS 50 km ASC
    PEXPIRE @list $ms; PEXPIRE @hash $ms; PEXPIRE @zset $ms; EXPIRE @set 1000; PERSIST @set
    DEL @list @hash; UNLINK @set @zset; COPY @hash @hash REPLACE DB 1; MOVE @zset 2
    RENAME @set @set; SCAN 0 MATCH s* COUNT 20; RANDOMKEY; MEMORY USAGE @hash; DUMP @zset
    LPUSH @hash wrong-type; ZADD @zset not-a-score $member
""".replace("\n", ";").split(";") if line.strip()]

# What the templates can rightly be refused with.
EXPECTED_ERRORS = ("WRONGTYPE", "no such key", "not a valid float", "objects are the same", "OOM",
                   "Transaction discarded", "already in progress", "child process is active")


class Link:
    """A connection that returns the errors that the load expects, and raises the others."""

    def __init__(self, port: int) -> None:
        self.connection = redis.Connection("127.0.0.1", port, socket_timeout=PATIENCE_SECONDS)

    def send(self, *commands: Command) -> None:
        self.connection.send_packed_command(self.connection.pack_commands(commands))

    def read(self) -> Any:
        try:
            return self.connection.read_response()
        except redis.ResponseError as error:
            if not any(text in str(error) for text in EXPECTED_ERRORS):
                raise
            return error

    def run(self, *commands: Command) -> list[Any]:
        self.send(*commands)
        return [self.read() for _ in commands]

    def close(self) -> None:
        self.connection.disconnect()


class Traffic:
    """Its three lasting links stay open throughout, so that what piles up on a link shows."""

    def __init__(self, port: int) -> None:
        self.port = port
        self.random = random.Random(1)
        self.worker, self.waiter, self.listener = Link(port), Link(port), Link(port)
        self.names_used = 0
        self.scenes: dict[Callable[[], None], float] = {
            self.pipeline: 30, self.transaction: 10, self.blocking: 10, self.messages: 10,
            self.visit: 10, self.abandoned_request: 3, self.big_value: 1, self.restore: 3,
            self.inspection: 1, self.save_or_rewrite: 0.1,
        }

    def step(self) -> None:
        self.random.choices(list(self.scenes), list(self.scenes.values()))[0]()

    # ---- Words ----

    def key(self, kind: str) -> str:
        return f"{kind}:{self.random.randrange(KEYS_OF_A_KIND)}"

    def new_name(self) -> str:
        """Never used before, so that a table that forgets to drop it grows."""
        self.names_used += 1
        return f"name:{self.names_used}"

    def expand(self, word: str) -> list[str]:
        pick = self.random.randrange
        match word:
            case "$value":
                return [self.random.randbytes(int(2 ** self.random.uniform(0, 11))).hex()]
            case "$member":
                return [f"m{pick(300)}"]
            case "$ms":
                return [str(pick(1, 5000))]
            case "$crowd":
                size = self.random.choice((4,) * 20 + (20, 20, 20, 300, 1100))
                return [str(number) for number in self.random.sample(range(2000), size)]
        if word.startswith("@"):
            return [self.key(word[1:])]
        return [word.replace("$number", str(pick(500))) if "$" in word else word]

    def commands(self, count: int) -> list[Command]:
        return [[word for pattern in template for word in self.expand(pattern)]
                for template in self.random.choices(TEMPLATES, k=count)]

    # ---- Scenes ----

    def pipeline(self) -> None:
        select: Command = ["SELECT", self.random.randrange(DATABASES)]
        self.worker.run(select, *self.commands(100), ["SELECT", 0])

    def transaction(self) -> None:
        watched = self.key("counter")
        meddling = [["INCR", watched]] if self.random.random() < 0.3 else []
        self.worker.run(["WATCH", watched, self.new_name()], *meddling, ["MULTI"],
                        *self.commands(10), [self.random.choice(("EXEC", "EXEC", "DISCARD"))])

    def blocking(self) -> None:
        """The wait is served or times out, whichever comes first."""
        name, timeout = self.new_name(), self.random.choice(("0.001", "0.1", "0.1"))
        wait, push = self.random.choice((
            (["BLPOP", self.new_name(), name, timeout], ["RPUSH", name, "item"]),
            (["BLMOVE", name, self.key("list"), "LEFT", "LEFT", timeout], ["RPUSH", name, "item"]),
            (["BZPOPMIN", name, timeout], ["ZADD", name, "1", "item"])))
        self.waiter.send(wait)
        if timeout != "0.001":
            self.worker.run(["PING"])
            self.worker.run(push, ["PEXPIRE", name, 1000])
        self.waiter.read()

    def messages(self) -> None:
        name = self.new_name()
        self.listener.run(["SUBSCRIBE", name], ["PSUBSCRIBE", f"{name}*"], ["SSUBSCRIBE", name])
        heard = self.worker.run(["PUBLISH", name, *self.expand("$value")], ["SPUBLISH", name, "x"])
        for _ in range(sum(heard)):
            self.listener.read()
        self.listener.run(["UNSUBSCRIBE", name], ["PUNSUBSCRIBE"], ["SUNSUBSCRIBE"])

    def visit(self) -> None:
        """A client that leaves without tidying up."""
        visitor, name = Link(self.port), self.new_name()
        visitor.run(["CLIENT", "SETNAME", name], ["WATCH", name], *self.commands(3))
        farewells: list[list[Command]] = [
            [["MULTI"], *self.commands(5)], [["BLPOP", name, 0], ["PING"]], [["MONITOR"]],
            [["SUBSCRIBE", name], ["PSUBSCRIBE", "__key*"]], [["HELLO", 3], ["RESET"], ["QUIT"]],
            [["GET", "big"]] * 5]
        visitor.send(*self.random.choice(farewells))
        self.worker.run(*self.commands(3))
        visitor.close()

    def abandoned_request(self) -> None:
        with socket.create_connection(("127.0.0.1", self.port), PATIENCE_SECONDS) as link:
            link.sendall(self.random.choice((
                b"*3\r\n$3\r\nSET\r\n$1\r\nk\r\n$900000\r\n" + b"x" * 50_000, b"*1\r\n$x\r\n",
                b"GET 'unbalanced\r\n", b"")))

    def big_value(self) -> None:
        """Big enough to be freed by the helper thread."""
        self.worker.run(["SET", "big", "x" * self.random.randrange(500_000)], ["GET", "big"],
                        ["SADD", "crowded", *range(3000)], ["UNLINK", "crowded"])

    def restore(self) -> None:
        kind = self.random.choice(("string", "list", "hash", "set", "zset"))
        if payload := self.worker.run(["DUMP", self.key(kind)])[0]:
            self.worker.run(["RESTORE", self.key(kind), 0, payload, "REPLACE"])

    def inspection(self) -> None:
        policy = ("allkeys-lru", "allkeys-lfu", "allkeys-random")[int(time.monotonic() / 10) % 3]
        self.worker.run(["INFO", "everything"], ["CLIENT", "LIST"], ["SLOWLOG", "GET"],
                        ["CONFIG", "GET", "max*"], ["CONFIG", "SET", "maxmemory-policy", policy],
                        ["COMMAND", "DOCS", "set"], ["PUBSUB", "CHANNELS"], ["SWAPDB", 1, 2])

    def save_or_rewrite(self) -> None:
        self.worker.run([self.random.choice(("BGSAVE", "BGREWRITEAOF"))])
