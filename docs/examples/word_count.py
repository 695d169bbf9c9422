#!/usr/bin/python3
"""Counts the words of a text with redis-py: a pipeline to write, SCAN and MGET to read.

    docs/examples/word_count.py [port] < /usr/share/common-licenses/GPL-3
"""

import re
import sys

import redis


def main() -> None:
    port = int(sys.argv[1]) if len(sys.argv) > 1 else 6379
    server = redis.Redis("127.0.0.1", port, decode_responses=True)

    pipeline = server.pipeline(transaction=False)
    for word in re.findall("[a-z]+", sys.stdin.read().lower()):
        pipeline.incr(f"word:{word}")
    pipeline.execute()

    keys = sorted(set(server.scan_iter("word:*", count=1000)))  # a scan may repeat a key
    counts = {key: int(count) for key, count in zip(keys, server.mget(keys)) if count}
    for key in sorted(counts, key=lambda key: -counts[key])[:5]:
        print(counts[key], key.removeprefix("word:"))


if __name__ == "__main__":
    main()
