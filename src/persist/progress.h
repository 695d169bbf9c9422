/* The readers of data files say here how they get on, so that the server can attend to its clients
 * in the middle of a long load. */
#pragma once

#include <stddef.h>

/* Neither may change the databases. */
typedef struct ProgressListener {
    void (*bytes_read)(size_t count);
    void (*item_read)(void); /* a key of a snapshot, or a command of a log */
} ProgressListener;

/* NULL for none. */
void progress_set_listener(const ProgressListener *listener);

/* A count of 0 says only that some work has been done. */
void progress_note_bytes(size_t count);
void progress_note_item(void);

/* Hears of each piece of a snapshot that is written, in a forked child too. */
void progress_set_write_listener(void (*listener)(void));
void progress_note_write(void);
