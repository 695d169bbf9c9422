/* Counts page visits with hiredis: plain commands, a value with a deadline, and a pipeline.
 *
 *     cc docs/examples/visits.c -lhiredis -o visits && ./visits [port]
 */
#include <stdio.h>
#include <stdlib.h>

#include <hiredis/hiredis.h>

static _Noreturn void fail(const char *reason) {
    fprintf(stderr, "visits: %s\n", reason);
    exit(EXIT_FAILURE);
}

/* Sends the queued commands, and returns the next reply for the caller to free. */
static redisReply *next_reply(redisContext *server) {
    void *received;
    if (redisGetReply(server, &received) != REDIS_OK) fail(server->errstr);
    redisReply *reply = received;
    if (reply->type == REDIS_REPLY_ERROR) fail(reply->str);
    return reply;
}

int main(int argc, char **argv) {
    int port = argc > 1 ? (int)strtol(argv[1], NULL, 10) : 6379;
    redisContext *server = redisConnect("127.0.0.1", port);
    if (!server) fail("out of memory");
    if (server->err) fail(server->errstr);

    redisAppendCommand(server, "SET session:42 %s EX 3600", "Ada Lovelace");
    freeReplyObject(next_reply(server));

    redisAppendCommand(server, "GET session:42");
    redisReply *name = next_reply(server);
    printf("session 42 belongs to %s\n", name->str);
    freeReplyObject(name);

    /* All of these travel in one round trip. */
    const char *pages[] = {"/", "/about", "/"};
    size_t count = sizeof pages / sizeof pages[0];
    for (size_t i = 0; i < count; i++) redisAppendCommand(server, "INCR visits:%s", pages[i]);
    for (size_t i = 0; i < count; i++) {
        redisReply *visits = next_reply(server);
        printf("visit %lld to %s\n", visits->integer, pages[i]);
        freeReplyObject(visits);
    }

    redisFree(server);
    return EXIT_SUCCESS;
}
