/* What ends a connection that holds too much, or does nothing. */
#include "base/clock.h"
#include "base/log.h"
#include "config/config.h"
#include "net/connection_state.h"
#include "net/warnings.h"

/* The largest request that a stranger may send fits. */
enum { STRANGER_INPUT = 256 * 1024 };

/* At the usual `hz`, 10,000 clients are all seen in a second. */
enum { CHECKS_A_TICK = 1024 };

bool limits_allow_more_input(Connection *connection) {
    static int64_t next_warning_ms;
    if (connection->unread.len <= STRANGER_INPUT || !connection_is_stranger(connection))
        return true;
    net_counters.input_limit_closes++;
    if (warning_is_due(&next_warning_ms))
        connection_drop(connection, "it sent too much before AUTH");
    else connection_close(connection);
    return false;
}

static bool outstays_soft_limit(Connection *connection, const OutputLimit *limit, size_t pending) {
    if (!limit->soft || pending < (size_t)limit->soft) {
        connection->over_soft_limit_ms = 0;
        return false;
    }
    if (!connection->over_soft_limit_ms) connection->over_soft_limit_ms = turn_ms;
    return turn_ms - connection->over_soft_limit_ms > limit->soft_seconds * 1000;
}

bool limits_allow_output(Connection *connection, size_t pending) {
    bool subscribes = connection_standing(connection) == STANDING_SUBSCRIBER;
    const OutputLimit *limit =
        &config.client_output_buffer_limit.of[subscribes ? CLASS_PUBSUB : CLASS_NORMAL];
    bool is_over_hard_limit = limit->hard && pending >= (size_t)limit->hard;
    if (!is_over_hard_limit && !outstays_soft_limit(connection, limit, pending)) return true;
    net_counters.output_limit_closes++;
    connection_drop(connection, "it passed client-output-buffer-limit");
    return false;
}

static bool has_timed_out(const Connection *connection, int64_t now_ms) {
    if (!config.timeout || now_ms - connection->active_ms <= config.timeout * 1000) return false;
    /* One that awaits its turn has been kept waiting by us. */
    if (connection->state == CONNECTION_PAUSED || chain_is_linked(&connection->in_ready))
        return false;
    Standing standing = connection_standing(connection);
    return standing == STANDING_STRANGER || standing == STANDING_NORMAL;
}

void net_tick(void) {
    turn_ms = clock_monotonic_us() / 1000;
    for (size_t left = MIN(net_counters.open, CHECKS_A_TICK); left; left--) {
        Connection *connection = connections_patrol();
        if (!connection) return;
        size_t pending = reply_pending(&connection->reply);
        if (pending && !limits_allow_output(connection, pending)) continue;
        if (!has_timed_out(connection, turn_ms)) continue;
        log_verbose("Closing an idle client");
        connection_close(connection);
    }
}
