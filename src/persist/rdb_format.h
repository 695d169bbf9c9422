/* The constants of RDB, Redis's snapshot format:
 *
 *   file:    | "REDIS" | version, 4 digits | record ... | RDB_OP_END | checksum 8 |
 *   record:  | opcode | operands |   or   | type | key | value |
 *
 * A deadline is a record of its own, before its key. Lengths are big-endian; every other number is
 * little-endian. */
#pragma once

#include <isa-l/crc64.h>

#include "base/slice.h"

enum {
    RDB_SIGNATURE_LEN = 9,
    RDB_VERSION_OLDEST = 1,
    RDB_VERSION_FIRST_WITH_CHECKSUM = 5,
    RDB_VERSION_WRITTEN = 10,
    RDB_VERSION_NEWEST = 12,
    RDB_VERSION_VALKEY = 80,
};

typedef enum RdbOpcode {
    RDB_OP_SLOT_INFO = 0xf4,
    RDB_OP_FUNCTION = 0xf5,
    RDB_OP_FUNCTION_DRAFT = 0xf6,
    RDB_OP_MODULE_AUX = 0xf7,
    RDB_OP_IDLE = 0xf8,
    RDB_OP_FREQUENCY = 0xf9,
    RDB_OP_AUX = 0xfa,
    RDB_OP_RESIZE_DB = 0xfb,
    RDB_OP_DEADLINE_MS = 0xfc,
    RDB_OP_DEADLINE_SECONDS = 0xfd,
    RDB_OP_SELECT_DB = 0xfe,
    RDB_OP_END = 0xff,
} RdbOpcode;

typedef enum RdbType {
    RDB_TYPE_STRING = 0,
    RDB_TYPE_LIST = 1,
    RDB_TYPE_SET = 2,
    RDB_TYPE_ZSET_TEXT_SCORES = 3,
    RDB_TYPE_HASH = 4,
    RDB_TYPE_ZSET = 5,
    RDB_TYPE_MODULE_DRAFT = 6,
    RDB_TYPE_MODULE = 7,
    RDB_TYPE_HASH_ZIPMAP = 9,
    RDB_TYPE_LIST_ZIPLIST = 10,
    RDB_TYPE_SET_INTSET = 11,
    RDB_TYPE_ZSET_ZIPLIST = 12,
    RDB_TYPE_HASH_ZIPLIST = 13,
    RDB_TYPE_LIST_OF_ZIPLISTS = 14,
    RDB_TYPE_STREAM_1 = 15,
    RDB_TYPE_HASH_LISTPACK = 16,
    RDB_TYPE_ZSET_LISTPACK = 17,
    RDB_TYPE_LIST_OF_LISTPACKS = 18,
    RDB_TYPE_STREAM_2 = 19,
    RDB_TYPE_SET_LISTPACK = 20,
    RDB_TYPE_STREAM_3 = 21,
    RDB_TYPE_TIMED_HASH_DRAFT = 22,
    RDB_TYPE_TIMED_HASH_LISTPACK_DRAFT = 23,
    RDB_TYPE_TIMED_HASH = 24,
    RDB_TYPE_TIMED_HASH_LISTPACK = 25,
} RdbType;

/* The first byte of a length, or of a string. One under RDB_LENGTH_14 is the length itself. */
typedef enum RdbPrefix {
    RDB_LENGTH_14 = 0x40, /* the low 6 bits of this byte, and the next byte */
    RDB_LENGTH_32 = 0x80,
    RDB_LENGTH_64 = 0x81,
    RDB_STRING_INT8 = 0xc0,
    RDB_STRING_INT16 = 0xc1,
    RDB_STRING_INT32 = 0xc2,
    RDB_STRING_LZF = 0xc3, /* the compressed length, the full length, the compressed bytes */
} RdbPrefix;

/* Continues a CRC-64 (Jones) that starts at 0. ISA-L inverts both ends, and RDB does not. */
static inline uint64_t rdb_checksum(uint64_t checksum, Slice bytes) {
    return ~crc64_jones_refl(~checksum, (const unsigned char *)bytes.data, bytes.len);
}
