/* Distinct picks are made in one of two ways. A small share of the items is drawn at random, and
 * drawn again on a repeat. A large share is sifted out in one walk, which needs no memory, and so
 * also serves when there is none. */
#include "value/sample.h"

#include "base/memory.h"
#include "base/random.h"

/* Sifting an item costs about this many times less than drawing one. */
enum { DRAW_COST = 8 };

/* ---- Sifting ---- */

typedef struct Sieve {
    size_t wanted, left;
} Sieve;

static Sieve sieve_start(Sample sample, size_t population) {
    return (Sieve){sample_size(sample, population), population};
}

/* Taking each item with the chance wanted / left makes every subset equally likely. */
static bool sieve_takes_next(Sieve *sieve) {
    bool taken = sieve->wanted && random_below(sieve->left) < sieve->wanted;
    sieve->wanted -= taken;
    sieve->left--;
    return taken;
}

/* ---- Drawing ---- */

/* The picks so far, as numbers other than 0, in an open table that is at most half full. */
typedef struct Drawn {
    uint64_t *slots; /* NULL where repeats are allowed */
    unsigned bits;
} Drawn;

/* False if the sample is to be sifted instead. */
static bool drawn_start(Drawn *drawn, Sample sample, size_t population) {
    *drawn = (Drawn){.bits = 1};
    if (sample.repeats || sample.count <= 1) return true;
    if (sample.count > population / DRAW_COST) return false;
    while (((size_t)1 << drawn->bits) < 2 * sample.count) drawn->bits++;
    size_t size = sizeof *drawn->slots << drawn->bits;
    drawn->slots = mem_try_alloc(size);
    if (drawn->slots) memset(drawn->slots, 0, size);
    return drawn->slots != NULL;
}

static bool drawn_accepts(Drawn *drawn, uint64_t pick) {
    if (!drawn->slots) return true;
    const uint64_t golden_ratio = UINT64_C(0x9e3779b97f4a7c15);
    size_t mask = ((size_t)1 << drawn->bits) - 1;
    size_t slot = (pick * golden_ratio) >> (64 - drawn->bits);
    for (; drawn->slots[slot]; slot = (slot + 1) & mask)
        if (drawn->slots[slot] == pick) return false;
    drawn->slots[slot] = pick;
    return true;
}

static void drawn_end(Drawn *drawn) {
    if (drawn->slots) mem_free(drawn->slots);
}

/* ---- Ranks ---- */

void sample_ranks(size_t population, Sample sample, RankPickVisitor visit, void *context) {
    Drawn drawn;
    if (!drawn_start(&drawn, sample, population)) {
        Sieve sieve = sieve_start(sample, population);
        for (size_t rank = 0; sieve.wanted; rank++)
            if (sieve_takes_next(&sieve) && !visit(rank, context)) break;
        return;
    }
    for (size_t wanted = sample_size(sample, population); wanted;) {
        size_t rank = random_below(population);
        if (!drawn_accepts(&drawn, rank + 1)) continue;
        if (!visit(rank, context)) break;
        wanted--;
    }
    drawn_end(&drawn);
}

/* ---- Packed lists ---- */

static void skip_group(const Packed *packed, size_t stride, PackedCursor *at) {
    for (size_t i = 0; i < stride; i++) packed_next(packed, at);
}

/* The place of every group, for mem_free. NULL if memory runs out. */
static PackedCursor *index_groups(const Packed *packed, size_t stride) {
    PackedCursor *places = mem_try_alloc(packed->count / stride * sizeof *places);
    if (!places) return NULL;
    for (PackedCursor at = packed_begin(); at.index < packed->count;
         skip_group(packed, stride, &at))
        places[at.index / stride] = at;
    return places;
}

void sample_packed(const Packed *packed, size_t stride, Sample sample, PackedPickVisitor visit,
                   void *context) {
    enum { MOST_SEEKS = 4 };
    size_t population = packed->count / stride;
    if (population == 0) return;
    if (!sample.repeats) {
        Sieve sieve = sieve_start(sample, population);
        for (PackedCursor at = packed_begin(); sieve.wanted; skip_group(packed, stride, &at))
            if (sieve_takes_next(&sieve) && !visit(packed, at, context)) break;
        return;
    }
    PackedCursor *places = sample.count > MOST_SEEKS ? index_groups(packed, stride) : NULL;
    for (size_t i = 0; i < sample.count; i++) {
        size_t rank = random_below(population);
        if (!visit(packed, places ? places[rank] : packed_seek(packed, rank * stride), context))
            break;
    }
    if (places) mem_free(places);
}

/* ---- Dicts ---- */

typedef struct DictSieve {
    Sieve sieve;
    EntryPickVisitor visit;
    void *context;
} DictSieve;

static void sift_entry(void *entry, void *context) {
    DictSieve *sifting = context;
    if (sieve_takes_next(&sifting->sieve) && !sifting->visit(entry, sifting->context))
        sifting->sieve.wanted = 0;
}

void sample_dict(const Dict *dict, Sample sample, EntryPickVisitor visit, void *context) {
    size_t population = dict_count(dict);
    Drawn drawn;
    if (!drawn_start(&drawn, sample, population)) {
        dict_for_each(dict, sift_entry,
                      &(DictSieve){sieve_start(sample, population), visit, context});
        return;
    }
    for (size_t wanted = sample_size(sample, population); wanted;) {
        void *entry = dict_random(dict);
        if (!drawn_accepts(&drawn, (uintptr_t)entry)) continue;
        if (!visit(entry, context)) break;
        wanted--;
    }
    drawn_end(&drawn);
}
