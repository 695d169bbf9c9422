#pragma once

#define KVSERVER_VERSION "0.1.0"

/* The Redis release whose documented behaviour kvserver follows. Clients pick features by it. */
#define REDIS_COMPATIBLE_VERSION "7.2.0"
