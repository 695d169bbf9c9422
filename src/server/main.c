/* Starts the modules in order, runs the loop, and stops them. */
#include <signal.h>
#include <stdlib.h>

#include "base/background.h"
#include "base/clock.h"
#include "base/heap.h"
#include "base/heap_ahead.h"
#include "base/log.h"
#include "base/random.h"
#include "base/reserve.h"
#include "base/siphash.h"
#include "base/version.h"
#include "command/families.h"
#include "command/registry.h"
#include "config/config.h"
#include "config/foreign.h"
#include "db/db.h"
#include "db/watch.h"
#include "net/listener.h"
#include "server/access.h"
#include "server/append_log.h"
#include "server/check.h"
#include "server/client.h"
#include "server/client_control.h"
#include "server/client_list.h"
#include "server/cron.h"
#include "server/data_lock.h"
#include "server/debug.h"
#include "server/dump.h"
#include "server/durability.h"
#include "server/huge_pages.h"
#include "server/info.h"
#include "server/latency.h"
#include "server/loop.h"
#include "server/memory_limit.h"
#include "server/monitor.h"
#include "server/reference.h"
#include "server/rewrite.h"
#include "server/service.h"
#include "server/settings.h"
#include "server/settings_commands.h"
#include "server/shutdown.h"
#include "server/slowlog.h"
#include "server/snapshots.h"
#include "server/stats_commands.h"
#include "server/stats_memory.h"
#include "server/sync_wait.h"
#include "server/systemd.h"

static void seed_randomness(void) {
    uint64_t secret[3];
    random_secret(secret, sizeof secret);
    siphash_set_key(secret[0], secret[1]);
    random_seed(secret[2]);
}

static void register_commands(void) {
    families_register();
    registry_add(&info_commands);
    registry_add(&slowlog_commands);
    registry_add(&latency_commands);
    registry_add(&monitor_commands);
    registry_add(&memory_stats_commands);
    registry_add(&config_commands);
    registry_add(&snapshot_commands);
    registry_add(&dump_commands);
    registry_add(&debug_commands);
    registry_add(&rewrite_commands);
    registry_add(&shutdown_commands);
    registry_add(&sync_wait_commands);
    registry_add(&client_list_commands);
    registry_add(&client_control_commands);
}

static void listen_or_exit(void) {
    Buffer error = {0};
    if (!listeners_open(loop_base(), &error)) log_fatal("%s", buffer_text(&error));
}

/* What it takes to run commands, for a server and for --check alike. */
static void prepare(void) {
    /* A closed log pipe or a file size limit must be a failed write, not the end. */
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
    /* A launcher's blocked and ignored signals are inherited, and SIGCHLD tells how a child ends.
     */
    signal(SIGCHLD, SIG_DFL);
    sigset_t none;
    sigemptyset(&none);
    pthread_sigmask(SIG_SETMASK, &none, NULL);
    seed_randomness();
    clock_refresh();
    info_init();
    register_commands();
    databases_create((int)config.databases);
}

static void start(void) {
    huge_pages_allow(false); /* or each thread would start with one */
    settings_start();
    service_start();
    access_start();
    loop_create();
    systemd_start_heartbeat(loop_base());
    command_stats_start();
    durability_start();
    clients_start();
    listen_or_exit();
    log_notice("kvserver %s is starting", KVSERVER_VERSION);
    foreign_warn();
    heap_start();
    background_start();
    reserve_start();
    heap_ahead_start();
    shutdown_watch_signals();
    memory_stats_start();
    snapshots_claim();
    huge_pages_allow(true); /* a load fills its pages */
    append_log_start();
    snapshots_start();
    memory_limit_follow_options();
    cron_start();
    if (config.port) log_notice("Ready to accept connections on port %d", (int)config.port);
    if (*config.unixsocket) log_notice("Ready to accept connections at %s", config.unixsocket);
    service_ready();
}

/* The keys are left to the kernel: freeing millions of them would only delay the exit. */
static void forget_keys(void) {
#ifdef KV_SYSTEM_MALLOC
    watch_sweep(INT64_MAX);
    databases_free(); /* a leak checker cannot follow the dict's split pointers */
#endif
}

static void stop(void) {
    listeners_close();
    clients_stop();
    durability_stop();
    append_log_stop();
    cron_stop();
    shutdown_unwatch_signals();
    data_locks_release();
    service_stop();
    loop_free();
    forget_keys();
    log_notice("kvserver has stopped");
}

static int check(const CheckRequest *request) {
    background_start();
    bool sound = check_run(request);
    forget_keys();
    return sound ? EXIT_SUCCESS : EXIT_FAILURE;
}

int main(int argc, char **argv) {
    if (argc == 3 && strcmp(argv[1], "--reference") == 0) {
        register_commands();
        return reference_print(argv[2]);
    }
    config_init();
    config_load_arguments(argc, argv);
    prepare();
    if (config_check_request()) return check(config_check_request());
    start();
    loop_run();
    stop();
    return EXIT_SUCCESS;
}
