#include "value/hll.h"

#include <endian.h>
#include <math.h>

#include "base/memory.h"
#include "value/hll_sparse.h"
#include "value/string.h"
#include "value/thresholds.h"

#define MAGIC "HYLL"

enum { DENSE, SPARSE };

typedef struct PACKED Header {
    char magic[4];
    uint8_t encoding;
    uint8_t unused[3];
    uint64_t count;
} Header;

static const uint64_t STALE = UINT64_C(1) << 63;

enum {
    RANK_BITS = 64 - HLL_INDEX_BITS,
    REGISTER_BITS = 6,
    REGISTER_MASK = (1 << REGISTER_BITS) - 1,
    DENSE_LEN = HLL_REGISTERS * REGISTER_BITS / 8,
    GROUP_REGISTERS = 4, /* dense registers fill whole bytes in groups */
    GROUP_BYTES = 3,
};

static const Header *header_of(const Object *hll) {
    return (const Header *)string_get(hll).data;
}

static bool is_dense(const Object *hll) {
    return header_of(hll)->encoding == DENSE;
}

static Slice body_of(const Object *hll) {
    return slice_skip(string_get(hll), sizeof(Header));
}

/* Returns the body. A sound one is small, so having no memory for it is fatal. */
static char *resize_body(ObjectRef *hll, size_t len) {
    char *bytes = string_resize(hll, sizeof(Header) + len);
    if (bytes) return bytes + sizeof(Header);
    mem_exhausted(len);
}

static char *edit_body(ObjectRef *hll) {
    return resize_body(hll, body_of(hll->object).len);
}

static Header *edit_header(ObjectRef *hll) {
    return (Header *)edit_body(hll) - 1;
}

static void mark_stale(ObjectRef *hll) {
    edit_header(hll)->count |= htole64(STALE);
}

bool hll_has_header(const Object *string) {
    if (string_get(string).len < sizeof(Header)) return false;
    const Header *header = header_of(string);
    if (memcmp(header->magic, MAGIC, sizeof header->magic) != 0) return false;
    return header->encoding == SPARSE || (is_dense(string) && body_of(string).len == DENSE_LEN);
}

bool hll_is_sound(const Object *string) {
    return is_dense(string) || sparse_is_sound(body_of(string));
}

Object *hll_new(Slice key) {
    Header header = {MAGIC, SPARSE, .count = htole64(STALE)};
    ObjectRef hll = {string_new(key, (Slice){(char *)&header, sizeof header}, NO_DEADLINE)};
    slice_copy(resize_body(&hll, SPARSE_EMPTY.len), SPARSE_EMPTY);
    return hll.object;
}

/* ---- Dense registers ---- */

static uint32_t load_group(const char *body, size_t group) {
    const uint8_t *bytes = (const uint8_t *)body + group * GROUP_BYTES;
    return bytes[0] | (uint32_t)bytes[1] << 8 | (uint32_t)bytes[2] << 16;
}

static void store_group(char *body, size_t group, uint32_t bits) {
    for (size_t i = 0; i < GROUP_BYTES; i++) body[group * GROUP_BYTES + i] = (char)(bits >> 8 * i);
}

static bool raise_dense(char *body, unsigned index, unsigned value) {
    unsigned shift = index % GROUP_REGISTERS * REGISTER_BITS;
    uint32_t bits = load_group(body, index / GROUP_REGISTERS);
    unsigned old = bits >> shift & REGISTER_MASK;
    if (old >= value) return false;
    store_group(body, index / GROUP_REGISTERS, bits + ((value - old) << shift));
    return true;
}

static void unpack_dense(const char *body, uint8_t values[static HLL_REGISTERS]) {
    for (size_t group = 0; group < HLL_REGISTERS / GROUP_REGISTERS; group++) {
        uint32_t bits = load_group(body, group);
        uint32_t spread = htole32((bits & 0x3f) | (bits << 2 & 0x3f00) | (bits << 4 & 0x3f0000) |
                                  (bits << 6 & 0x3f000000));
        memcpy(values + group * GROUP_REGISTERS, &spread, sizeof spread);
    }
}

static void store_dense(ObjectRef *hll, const HllRegisters *registers) {
    char *body = resize_body(hll, DENSE_LEN);
    for (size_t group = 0; group < HLL_REGISTERS / GROUP_REGISTERS; group++) {
        uint32_t bits = 0;
        for (size_t i = 0; i < GROUP_REGISTERS; i++)
            bits |= (uint32_t)registers->values[group * GROUP_REGISTERS + i] << i * REGISTER_BITS;
        store_group(body, group, bits);
    }
    edit_header(hll)->encoding = DENSE;
}

static COLD void make_dense(ObjectRef *hll) {
    HllRegisters registers = {0};
    sparse_merge_into(body_of(hll->object), &registers);
    store_dense(hll, &registers);
}

/* ---- Adding ---- */

/* Austin Appleby's MurmurHash64A, with the seed that the format fixes. */
static uint64_t hash_element(Slice element) {
    const uint64_t seed = 0xadc83b19, multiplier = 0xc6a4a7935bd1e995;
    const int shift = 47;
    uint64_t hash = seed ^ element.len * multiplier;
    for (; element.len >= sizeof hash; element = slice_skip(element, sizeof hash)) {
        uint64_t word = le64toh(load_u64(element.data)) * multiplier;
        hash = (hash ^ (word ^ word >> shift) * multiplier) * multiplier;
    }
    for (size_t i = 0; i < element.len; i++) hash ^= (uint64_t)(uint8_t)element.data[i] << 8 * i;
    if (element.len) hash *= multiplier;
    hash = (hash ^ hash >> shift) * multiplier;
    return hash ^ hash >> shift;
}

static bool raise_register(ObjectRef *hll, unsigned index, unsigned value) {
    if (is_dense(hll->object)) return raise_dense(edit_body(hll), index, value);

    Slice opcodes = body_of(hll->object);
    SparsePatch patch;
    if (!sparse_plan(opcodes, index, value, &patch)) return false;
    size_t len = opcodes.len + patch.len - patch.old_len;
    if (value > SPARSE_LARGEST_VALUE ||
        (len > opcodes.len && sizeof(Header) + len > thresholds.hll_sparse_bytes)) {
        make_dense(hll);
        return raise_dense(edit_body(hll), index, value);
    }
    resize_body(hll, sparse_apply(resize_body(hll, MAX(len, opcodes.len)), opcodes.len, &patch));
    return true;
}

bool hll_add(ObjectRef *hll, const Slice *elements, size_t count) {
    bool changed = false;
    for (size_t i = 0; i < count; i++) {
        uint64_t hash = hash_element(elements[i]);
        int zeros = __builtin_ctzll(hash >> HLL_INDEX_BITS | UINT64_C(1) << RANK_BITS);
        changed |= raise_register(hll, hash % HLL_REGISTERS, (unsigned)zeros + 1);
    }
    if (changed) mark_stale(hll);
    return changed;
}

/* ---- Counting: Otmar Ertl, "New cardinality estimation algorithms for HyperLogLog sketches",
 * 2017. Its series sigma and tau correct for the registers that are empty and that are full. ----
 */

typedef struct Histogram {
    uint32_t counts[REGISTER_MASK + 1];
} Histogram;

static double sigma(double share) {
    if (share == 1) return INFINITY;
    double sum = share, weight = 1, previous;
    do {
        previous = sum;
        share *= share;
        sum += share * weight;
        weight *= 2;
    } while (sum != previous);
    return sum;
}

static double tau(double share) {
    if (share == 0 || share == 1) return 0;
    double sum = 1 - share, weight = 1, previous;
    do {
        previous = sum;
        share = sqrt(share);
        weight /= 2;
        sum -= (1 - share) * (1 - share) * weight;
    } while (sum != previous);
    return sum / 3;
}

static int64_t estimate(const Histogram *histogram) {
    const double registers = HLL_REGISTERS, alpha = 0.5 / M_LN2;
    double sum = registers * tau(1 - histogram->counts[RANK_BITS + 1] / registers);
    for (int rank = RANK_BITS; rank > 0; rank--) sum = (sum + histogram->counts[rank]) / 2;
    sum += registers * sigma(histogram->counts[0] / registers);
    double count = alpha * registers * registers / sum;
    return count < 0x1p63 ? llround(count) : INT64_MAX;
}

/* Neighbours are often equal, and would wait for each other's count in a single histogram. */
int64_t hll_estimate(const HllRegisters *registers) {
    enum { WAYS = 4 };
    Histogram ways[WAYS] = {0};
    for (size_t i = 0; i < HLL_REGISTERS; i += WAYS)
        for (size_t way = 0; way < WAYS; way++) ways[way].counts[registers->values[i + way]]++;
    for (size_t way = 1; way < WAYS; way++)
        for (size_t value = 0; value <= REGISTER_MASK; value++)
            ways[0].counts[value] += ways[way].counts[value];
    return estimate(&ways[0]);
}

bool hll_cached_count(const Object *hll, int64_t *count) {
    uint64_t cached = le64toh(header_of(hll)->count);
    *count = (int64_t)(cached & ~STALE);
    return !(cached & STALE);
}

int64_t hll_refresh_count(ObjectRef *hll) {
    int64_t count;
    if (is_dense(hll->object)) {
        HllRegisters registers = {0};
        unpack_dense(body_of(hll->object).data, registers.values);
        count = hll_estimate(&registers);
    } else {
        Histogram histogram = {0};
        sparse_tally(body_of(hll->object), histogram.counts);
        count = estimate(&histogram);
    }
    edit_header(hll)->count = htole64((uint64_t)count);
    return count;
}

/* ---- Merging ---- */

void hll_merge_into(const Object *hll, HllRegisters *registers) {
    if (!is_dense(hll)) {
        sparse_merge_into(body_of(hll), registers);
        return;
    }
    uint8_t values[HLL_REGISTERS];
    unpack_dense(body_of(hll).data, values);
    for (size_t i = 0; i < HLL_REGISTERS; i++)
        registers->values[i] = MAX(registers->values[i], values[i]);
    registers->any_dense = true;
}

void hll_store_union(ObjectRef *hll, const HllRegisters *registers) {
    if (registers->any_dense) {
        store_dense(hll, registers);
    } else {
        for (unsigned i = 0; i < HLL_REGISTERS; i++)
            if (registers->values[i]) raise_register(hll, i, registers->values[i]);
    }
    mark_stale(hll);
}
