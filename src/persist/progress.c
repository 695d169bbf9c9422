#include "persist/progress.h"

static const ProgressListener *the_listener;
static void (*write_listener)(void);

void progress_set_listener(const ProgressListener *listener) {
    the_listener = listener;
}

void progress_note_bytes(size_t count) {
    if (the_listener) the_listener->bytes_read(count);
}

void progress_note_item(void) {
    if (the_listener) the_listener->item_read();
}

void progress_set_write_listener(void (*listener)(void)) {
    write_listener = listener;
}

void progress_note_write(void) {
    if (write_listener) write_listener();
}
