/* The process as its operator sees it: the log file, the pid file, detaching, and systemd. */
#pragma once

/* Call it in `dir`, before any thread or event loop exists: with `daemonize`, only a forked child
 * returns. Relative paths are fixed here, so the files stay put when `dir` changes. */
void service_start(void);

/* The data is loaded, and clients are served. */
void service_ready(void);

/* The last call before a clean exit. */
void service_stop(void);
