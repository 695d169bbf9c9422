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


def test_no_command_of_redis_is_unknown(client, reference):
    def names(server):
        return {entry[0].decode() for entry in server("COMMAND")}

    unknown = {name for name in names(reference) - names(client)
               if client(name).startswith("ERR unknown command")}
    assert unknown <= {"lolwut", "pfdebug", "pfselftest"}  # a toy, and Redis's own tests


def test_role_is_that_of_a_lone_redis(client, reference):
    assert client("ROLE") == reference("ROLE") == [b"master", 0, []]
