#include "value/hll_sparse.h"

enum { VALUE_FLAG = 0x80, LONG_ZEROS_FLAG = 0x40, LONGEST_SHORT_ZEROS = 64, LONGEST_VALUE_RUN = 4 };

typedef struct Run {
    unsigned value, count;
    unsigned len; /* of its opcode, which may reach past the end of damaged opcodes */
} Run;

static inline Run read_run(Slice opcodes, size_t at) {
    unsigned opcode = (uint8_t)opcodes.data[at];
    if (opcode & VALUE_FLAG) return (Run){(opcode >> 2 & 0x1f) + 1, (opcode & 3) + 1, 1};
    if (!(opcode & LONG_ZEROS_FLAG)) return (Run){0, opcode + 1, 1};
    unsigned low = at + 1 < opcodes.len ? (uint8_t)opcodes.data[at + 1] : 0;
    return (Run){0, ((opcode & 0x3f) << 8 | low) + 1, 2};
}

/* Returns the opcode's length, which is 0 for no registers. */
static size_t write_run(uint8_t *out, unsigned value, unsigned count) {
    if (count == 0) return 0;
    if (value == 0 && count > LONGEST_SHORT_ZEROS) {
        out[0] = (uint8_t)(LONG_ZEROS_FLAG | (count - 1) >> 8);
        out[1] = (uint8_t)(count - 1);
        return 2;
    }
    out[0] = (uint8_t)((value ? VALUE_FLAG | (value - 1) << 2 : 0) | (count - 1));
    return 1;
}

/* How many registers eight one-byte opcodes cover; 0 if there is a longer one among them. */
static inline unsigned count_in_word(uint64_t word) {
    const uint64_t each_byte = 0x0101010101010101, each_pair = 0x0001000100010001;
    uint64_t values = word >> 7 & each_byte;
    if (word >> 6 & each_byte & ~values) return 0;
    uint64_t counts = word & (each_byte * 0x3f ^ values * 0x3c);
    uint64_t pairs = (counts + (counts >> 8)) & each_pair * 0xff;
    return (unsigned)(pairs * each_pair >> 48) + sizeof word;
}

typedef struct Place {
    size_t previous, at; /* `at` is at or past the end if the opcodes stop short */
    unsigned first;      /* the register at which the run starts */
    Run run;
} Place;

static Place find_run(Slice opcodes, unsigned index) {
    Place place = {0};
    while (place.at < opcodes.len) {
        size_t word_end = MIN(place.at + sizeof(uint64_t), opcodes.len);
        if (word_end - place.at == sizeof(uint64_t)) {
            unsigned count = count_in_word(load_u64(opcodes.data + place.at));
            if (count && place.first + count <= index) {
                place = (Place){word_end - 1, word_end, place.first + count};
                continue;
            }
        }
        while (place.at < word_end) {
            place.run = read_run(opcodes, place.at);
            if (place.first + place.run.count > index) return place;
            place = (Place){place.at, place.at + place.run.len, place.first + place.run.count};
        }
    }
    return place;
}

bool sparse_is_sound(Slice opcodes) {
    Place last = find_run(opcodes, HLL_REGISTERS - 1);
    return last.first + last.run.count == HLL_REGISTERS && last.at + last.run.len == opcodes.len;
}

void sparse_merge_into(Slice opcodes, HllRegisters *registers) {
    uint8_t *next = registers->values;
    for (size_t at = 0; at < opcodes.len;) {
        Run run = read_run(opcodes, at);
        if (run.value)
            for (size_t i = 0; i < run.count; i++) next[i] = (uint8_t)MAX(next[i], run.value);
        next += run.count;
        at += run.len;
    }
}

void sparse_tally(Slice opcodes, uint32_t counts[static SPARSE_LARGEST_VALUE + 1]) {
    for (size_t at = 0; at < opcodes.len;) {
        Run run = read_run(opcodes, at);
        counts[run.value] += run.count;
        at += run.len;
    }
}

bool sparse_plan(Slice opcodes, unsigned index, unsigned value, SparsePatch *patch) {
    Place place = find_run(opcodes, index);
    if (place.run.value >= value) return false;
    unsigned before = index - place.first, after = place.run.count - before - 1;
    *patch = (SparsePatch){place.previous, place.at, place.run.len};
    patch->len += write_run(patch->bytes, place.run.value, before);
    patch->len += write_run(patch->bytes + patch->len, value, 1);
    patch->len += write_run(patch->bytes + patch->len, place.run.value, after);
    return true;
}

/* Joins runs of one value, among the few from `at` on that a patch can have made neighbours. */
static size_t join_runs(char *opcodes, size_t len, size_t at) {
    enum { STEPS = 5 };
    for (int step = 0; step < STEPS && at < len; step++) {
        Run run = read_run((Slice){opcodes, len}, at);
        Run next = run.value && at + 1 < len ? read_run((Slice){opcodes, len}, at + 1) : (Run){0};
        if (next.value && next.value == run.value && run.count + next.count <= LONGEST_VALUE_RUN) {
            write_run((uint8_t *)opcodes + at, run.value, run.count + next.count);
            len--;
            memmove(opcodes + at + 1, opcodes + at + 2, len - at - 1);
        } else {
            at += run.len;
        }
    }
    return len;
}

size_t sparse_apply(char *opcodes, size_t len, const SparsePatch *patch) {
    char *start = opcodes + patch->start;
    memmove(start + patch->len, start + patch->old_len, len - patch->start - patch->old_len);
    memcpy(start, patch->bytes, patch->len);
    return join_runs(opcodes, len + patch->len - patch->old_len, patch->previous);
}
