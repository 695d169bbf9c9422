"""Commands of the features that kvserver lacks."""

import pytest

from support import Error

UNSUPPORTED = "ERR kvserver does not support "


@pytest.mark.parametrize("command, message", [
    ("REPLICAOF no one", UNSUPPORTED + "replication"),
    ("psync ? -1", UNSUPPORTED + "replication"),
    ("CLUSTER SLOTS", "ERR This instance has cluster support disabled"),
    ("READONLY", "ERR This instance has cluster support disabled"),
    ("MIGRATE", UNSUPPORTED + "MIGRATE: use DUMP and RESTORE"),
    ("EvalSha 0 0", UNSUPPORTED + "scripts or functions"),
    ("XADD s * f v", UNSUPPORTED + "streams"),
    ("ACL LIST", UNSUPPORTED + "ACL users: use requirepass"),
    ("MODULE LIST", UNSUPPORTED + "modules"),
    ("Client Tracking on", UNSUPPORTED + "client-side caching"),
])
def test_the_error_names_the_feature(client, command, message):
    words = command.split()
    assert client(*words) == Error(message)
    assert client("COMMAND", "INFO", words[0] + "|tracking" * (words[0] == "Client")) == [None]
    replies = client.pipeline([("MULTI",), words, ("EXEC",)])
    assert replies[1] == Error(message) and replies[2].startswith("EXECABORT")


def test_every_command_and_subcommand_of_redis_is_here_or_named_as_missing(client, reference):
    lacking = set(reference("COMMAND", "LIST")) - set(client("COMMAND", "LIST"))
    assert b"memory|doctor" in lacking
    for name in lacking:
        reply = client(*name.split(b"|"))
        if isinstance(reply, Error):
            assert reply.startswith(UNSUPPORTED) or "cluster support disabled" in reply, name
        else:
            assert name.endswith(b"|help")


def test_role_is_that_of_a_lone_redis(client, reference):
    assert client("ROLE") == reference("ROLE") == [b"master", 0, []]
