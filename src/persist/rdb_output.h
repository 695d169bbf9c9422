/* Writes RDB's numbers and strings to a file or to memory, and keeps their checksum. The first
 * fault sticks and later output is dropped, so a writer checks only once, at the end. */
#pragma once

#include "base/buffer.h"

typedef struct RdbOutput {
    Buffer pending; /* bytes that are not in the file yet; for memory, all of them */
    int fd;         /* -1 for memory */
    int error;      /* the errno of the first fault, or 0 */
    bool compress;
    uint64_t written, written_back; /* bytes in the file, and those on their way to the disk */
    uint64_t checksum;              /* of the bytes in the file */
    Buffer compressed;
} RdbOutput;

/* The caller keeps `fd`, which must be at the start of its file. */
RdbOutput rdb_output_to_file(int fd, bool compress);
RdbOutput rdb_output_to_memory(bool compress);
void rdb_output_free(RdbOutput *out);

/* Appends the checksum of everything so far, and hands what is pending to the file, without a
 * sync. False, with errno set, if anything has failed. */
bool rdb_output_finish(RdbOutput *out);

void rdb_write_raw(RdbOutput *out, Slice bytes);
void rdb_write_byte(RdbOutput *out, uint8_t byte);

/* The low `width` bytes of the value, little-endian. */
void rdb_write_fixed(RdbOutput *out, uint64_t value, size_t width);

void rdb_write_length(RdbOutput *out, uint64_t length);

/* Picks the plain, integer or compressed form. */
void rdb_write_string(RdbOutput *out, Slice bytes);
