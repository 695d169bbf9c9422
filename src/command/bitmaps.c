/* Commands that treat a string as an array of bits, or of integers of any width. */
#include "base/number.h"
#include "command/amplification.h"
#include "command/call.h"
#include "command/families.h"
#include "command/work.h"
#include "value/bitmap.h"
#include "value/string.h"

#define ERR_BIT_OFFSET "ERR bit offset is not an integer or out of range"

static Slice bits_of(const Object *string) {
    return string ? string_get(string) : SLICE("");
}

/* An offset that counts units of `unit_bits`, turned into bits. */
static bool take_offset(Call *call, Slice text, unsigned unit_bits, uint64_t *offset) {
    int64_t units, bits;
    if (!parse_int(text, &units) || __builtin_mul_overflow(units, unit_bits, &bits) || bits < 0 ||
        bits / 8 >= call_longest_string())
        return call_fail(call, ERR_BIT_OFFSET);
    *offset = (uint64_t)bits;
    return true;
}

/* The bytes of a key that is open for a change. */
typedef struct Edit {
    Key key;
    char *bytes;
    size_t len;
    bool changed;
    bool written; /* false while OVERFLOW FAIL has stopped every write */
} Edit;

/* Creates or extends the first key's string so that it holds `bits` bits. */
static bool edit_begin(Call *call, uint64_t bits, Edit *edit) {
    if (!call_write(call, 1, TYPE_STRING, &edit->key)) return false;
    size_t old_len = bits_of(edit->key.object).len;
    edit->len = MAX(old_len, (bits + 7) / 8);
    edit->changed = edit->len > old_len;
    edit->written = false;
    if (!call_may_pad(call, edit->len - old_len)) return false;
    if (edit->key.object) {
        edit->bytes = string_resize(&edit->key.ref, edit->len);
    } else {
        Object *string = string_new_zeroed(edit->key.name, edit->len, &edit->bytes);
        if (string) key_store(&edit->key, string);
    }
    if (!edit->bytes) call_fail(call, ERR_NO_MEMORY);
    return edit->bytes != NULL;
}

static void edit_end(Edit *edit) {
    if (edit->changed) key_changed(&edit->key, edit->written ? EVENT_STRING : EVENT_NONE, "setbit");
}

/* ---- Single bits ---- */

static void getbit(Call *call) {
    uint64_t offset = 0;
    const Object *string;
    if (take_offset(call, call->argv[2], 1, &offset) && call_read(call, 1, TYPE_STRING, &string))
        reply_int(call->reply, bitmap_get(bits_of(string), offset));
}

static void setbit(Call *call) {
    uint64_t offset = 0;
    int64_t bit;
    Edit edit;
    if (!take_offset(call, call->argv[2], 1, &offset) ||
        !call_int_between(call, 3, 0, 1, "ERR bit is not an integer or out of range", &bit) ||
        !edit_begin(call, offset + 1, &edit))
        return;
    bool old_bit = bitmap_get((Slice){edit.bytes, edit.len}, offset);
    if (old_bit != bit) {
        bitmap_flip(edit.bytes, offset);
        edit.changed = true;
    }
    edit.written = true;
    edit_end(&edit);
    reply_int(call->reply, old_bit);
}

/* ---- Ranges ---- */

/* Takes BYTE or BIT, if the arguments go on as far as `index`. */
static bool take_unit(Call *call, size_t index, int64_t *unit_bits) {
    *unit_bits = index < call->argc && slice_is(call->argv[index], "bit") ? 1 : 8;
    return index >= call->argc || *unit_bits == 1 || slice_is(call->argv[index], "byte") ||
           call_fail(call, ERR_SYNTAX);
}

/* Negative ends count from the end, and stop at the start. False if the range is empty. */
static bool resolve_range(Slice bytes, int64_t first, int64_t last, int64_t unit_bits,
                          BitRange *range) {
    int64_t units = (int64_t)bytes.len * 8 / unit_bits;
    if (first < 0) first = MAX(first + units, 0);
    if (last < 0) last = MAX(last + units, 0);
    last = MIN(last, units - 1);
    if (first > last) return false;
    *range = (BitRange){(uint64_t)(first * unit_bits), (uint64_t)((last + 1) * unit_bits - 1)};
    return true;
}

static void bitcount(Call *call) {
    const Object *string;
    if (!call_read(call, 1, TYPE_STRING, &string)) return;
    int64_t first = 0, last = -1, unit_bits = 8;
    if (string && call->argc > 2) {
        if (call->argc == 3 || call->argc > 5) {
            call_fail(call, ERR_SYNTAX);
            return;
        }
        if (!call_int(call, 2, &first) || !call_int(call, 3, &last)) return;
    }
    if (!string || (first < 0 && last < first)) {
        reply_int(call->reply, 0);
        return;
    }
    if (!take_unit(call, 4, &unit_bits)) return;
    Slice bytes = string_get(string);
    BitRange range;
    bool any = resolve_range(bytes, first, last, unit_bits, &range);
    reply_int(call->reply, any ? (int64_t)bitmap_count(bytes.data, range) : 0);
}

static void reply_position(Call *call, Slice bytes, bool bit) {
    if (call->argc > 6) {
        call_fail(call, ERR_SYNTAX);
        return;
    }
    int64_t first = 0, last = -1, unit_bits;
    bool has_end = call->argc > 4;
    if ((call->argc > 3 && !call_int(call, 3, &first)) || !take_unit(call, 5, &unit_bits) ||
        (has_end && !call_int(call, 4, &last)))
        return;
    int64_t position = -1;
    BitRange range;
    if (resolve_range(bytes, first, last, unit_bits, &range)) {
        position = bitmap_find(bytes.data, range, bit);
        /* A range with no end goes on into the zeros that follow every string. */
        if (position < 0 && !bit && !has_end) position = (int64_t)range.last + 1;
    }
    reply_int(call->reply, position);
}

static void bitpos(Call *call) {
    int64_t bit;
    const Object *string;
    if (!call_int(call, 2, &bit) ||
        !call_int_between(call, 2, 0, 1, "ERR The bit argument must be 1 or 0.", &bit) ||
        !call_read(call, 1, TYPE_STRING, &string))
        return;
    if (string) reply_position(call, string_get(string), bit);
    else reply_int(call->reply, bit ? -1 : 0);
}

/* ---- BITOP ---- */

static bool take_operation(Call *call, BitOperation *operation) {
    Slice word = call->argv[1];
    if (slice_is(word, "and")) *operation = BIT_AND;
    else if (slice_is(word, "or")) *operation = BIT_OR;
    else if (slice_is(word, "xor")) *operation = BIT_XOR;
    else if (slice_is(word, "not")) *operation = BIT_NOT;
    else return call_fail(call, ERR_SYNTAX);
    return *operation != BIT_NOT || call->argc == 4 ||
           call_fail(call, "ERR BITOP NOT must be called with a single source key.");
}

static bool read_sources(Call *call, SliceList *sources) {
    if (!call_check_repeats(call, 3, call->argc - 3)) return false;
    KeyWalk walk = call_walk_keys(call, 3, 1);
    for (Key key; key_walk_next(&walk, KEY_READ, &key);) {
        if (key.object && key.object->type != TYPE_STRING) return call_fail(call, ERR_WRONG_TYPE);
        slice_list_push(sources, bits_of(key.object));
    }
    return true;
}

/* Starts from a copy of the longest source. NULL if memory runs out. */
static Object *combine(Slice name, BitOperation operation, const SliceList *sources,
                       const Slice *longest) {
    ObjectRef result = {string_new(name, *longest, NO_DEADLINE)};
    if (!result.object) return NULL;
    char *bytes = string_resize(&result, longest->len); /* the same length cannot fail */
    size_t len = longest->len; /* what AND has cleared stays so, and is not cleared again */
    for (const Slice *source = sources->items; source < sources->items + sources->count; source++) {
        if (source == longest && operation != BIT_NOT) continue;
        Slice part = {source->data, MIN(source->len, len)};
        bitmap_combine(operation, bytes, len, part);
        if (operation == BIT_AND) len = part.len;
    }
    return result.object;
}

static void store_combination(Call *call, BitOperation operation, const SliceList *sources) {
    const Slice *longest = &SLICE("");
    for (size_t i = 0; i < sources->count; i++)
        if (sources->items[i].len > longest->len) longest = &sources->items[i];
    size_t len = longest->len;
    Key key;
    call_key(call, 2, KEY_WRITE, &key);
    if (len > 0) {
        Object *result = combine(key.name, operation, sources, longest);
        if (!result) {
            call_fail(call, ERR_NO_MEMORY);
            return;
        }
        key_store(&key, result);
        key_changed(&key, EVENT_STRING, "set");
    } else if (key.object) {
        key_delete(&key);
        key_changed(&key, EVENT_GENERIC, "del");
    }
    reply_int(call->reply, (int64_t)len);
}

static void bitop(Call *call) {
    BitOperation operation = BIT_AND;
    SliceList sources = {0};
    if (take_operation(call, &operation) && read_sources(call, &sources))
        store_combination(call, operation, &sources);
    slice_list_free(&sources);
}

/* ---- BITFIELD. Its arguments are read twice: to check them all, and then to run them. ---- */

typedef enum Verb { VERB_GET, VERB_SET, VERB_INCRBY, VERB_OVERFLOW } Verb;

typedef struct Step {
    Verb verb;
    BitField field;
    int64_t operand;
    Overflow overflow; /* carries over from step to step */
} Step;

static bool take_overflow(Call *call, Slice word, Overflow *overflow) {
    if (slice_is(word, "wrap")) *overflow = OVERFLOW_WRAP;
    else if (slice_is(word, "sat")) *overflow = OVERFLOW_SATURATE;
    else if (slice_is(word, "fail")) *overflow = OVERFLOW_FAIL;
    else return call_fail(call, "ERR Invalid OVERFLOW type specified");
    return true;
}

static bool starts_with(Slice text, char letter) {
    return text.len > 0 && text.data[0] == letter;
}

static bool take_field(Call *call, Slice type, Slice offset, BitField *field) {
    int64_t width;
    field->is_signed = starts_with(type, 'i');
    if (!(field->is_signed || starts_with(type, 'u')) || !parse_int(slice_skip(type, 1), &width) ||
        width < 1 || width > (field->is_signed ? 64 : 63))
        return call_fail(call, "ERR Invalid bitfield type. Use something like i16 u8. "
                               "Note that u64 is not supported but i64 is.");
    field->width = (unsigned)width;
    if (!starts_with(offset, '#')) return take_offset(call, offset, 1, &field->offset);
    return take_offset(call, slice_skip(offset, 1), field->width, &field->offset);
}

/* Advances `index` past the step. */
static bool take_step(Call *call, size_t *index, Step *step) {
    static const struct {
        const char *name;
        size_t words;
    } verbs[] = {[VERB_GET] = {"get", 3},
                 [VERB_SET] = {"set", 4},
                 [VERB_INCRBY] = {"incrby", 4},
                 [VERB_OVERFLOW] = {"overflow", 2}};
    size_t at = *index, verb = 0;
    while (verb < COUNT_OF(verbs) && !slice_is(call->argv[at], verbs[verb].name)) verb++;
    if (verb == COUNT_OF(verbs) || at + verbs[verb].words > call->argc)
        return call_fail(call, ERR_SYNTAX);
    *index += verbs[verb].words;
    step->verb = (Verb)verb;
    if (verb == VERB_OVERFLOW) return take_overflow(call, call->argv[at + 1], &step->overflow);
    return take_field(call, call->argv[at + 1], call->argv[at + 2], &step->field) &&
           (verb == VERB_GET || call_int(call, at + 3, &step->operand));
}

static void write_field(Reply *reply, const Step *step, Edit *edit) {
    Slice bytes = {edit->bytes, edit->len};
    int64_t before = bitfield_get(bytes, step->field);
    WideInt wanted = step->operand;
    if (step->verb == VERB_INCRBY) wanted += before;
    else if (!step->field.is_signed) wanted = (uint64_t)step->operand; /* so -1 is too large */
    if (!bitfield_set(edit->bytes, step->field, wanted, step->overflow)) {
        reply_null(reply);
        return;
    }
    int64_t after = bitfield_get(bytes, step->field);
    edit->changed |= after != before;
    edit->written = true;
    reply_int(reply, step->verb == VERB_SET ? before : after);
}

/* `edit` is NULL if no step writes. */
static void run_steps(Call *call, size_t replies, Slice bytes, Edit *edit) {
    reply_array(call->reply, replies);
    Step step = {.overflow = OVERFLOW_WRAP};
    for (size_t i = 2; i < call->argc && take_step(call, &i, &step);) {
        if (step.verb == VERB_GET) reply_int(call->reply, bitfield_get(bytes, step.field));
        else if (edit && step.verb != VERB_OVERFLOW) write_field(call->reply, &step, edit);
    }
}

static void bitfield_with(Call *call, bool may_write) {
    size_t replies = 0;
    uint64_t written_end = 0;
    Step step = {0};
    for (size_t i = 2; i < call->argc;) {
        if (!take_step(call, &i, &step)) return;
        if (step.verb != VERB_OVERFLOW) replies++;
        if (step.verb == VERB_SET || step.verb == VERB_INCRBY)
            written_end = MAX(written_end, step.field.offset + step.field.width);
    }
    const Object *string;
    Edit edit;
    if (written_end == 0) {
        if (call_read(call, 1, TYPE_STRING, &string))
            run_steps(call, replies, bits_of(string), NULL);
    } else if (!may_write) {
        call_fail(call, "ERR BITFIELD_RO only supports the GET subcommand");
    } else if (edit_begin(call, written_end, &edit)) {
        run_steps(call, replies, (Slice){edit.bytes, edit.len}, &edit);
        edit_end(&edit);
    }
}

static void bitfield(Call *call) {
    bitfield_with(call, true);
}

static void bitfield_ro(Call *call) {
    bitfield_with(call, false);
}

static const CommandSpec specs[] = {
    {"getbit", getbit, 3, CMD_READ | CMD_FAST, ONE_KEY, "key offset", "Gives one bit of a string."},
    {"setbit", setbit, 4, CMD_WRITE | CMD_GROWS, ONE_KEY, "key offset value",
     "Sets or clears one bit of a string, and gives its former value."},
    {"bitcount", bitcount, -2, CMD_READ, ONE_KEY, "key [start end [BYTE|BIT]]",
     "Counts the bits that are set in a string, or in part of it."},
    {"bitpos", bitpos, -3, CMD_READ, ONE_KEY, "key bit [start [end [BYTE|BIT]]]",
     "Finds the first bit that is set, or that is clear."},
    {"bitop",
     bitop,
     -4,
     CMD_WRITE | CMD_GROWS,
     {2, -1, 1},
     "AND|OR|XOR|NOT destkey key [key ...]",
     "Combines strings bit by bit, and stores the result."},
    {"bitfield", bitfield, -2, CMD_WRITE | CMD_GROWS, ONE_KEY,
     "key [GET encoding offset|SET encoding offset value|INCRBY encoding offset increment|"
     "OVERFLOW <WRAP|SAT|FAIL> ...]",
     "Reads, sets and increments integers of any width inside a string."},
    {"bitfield_ro", bitfield_ro, -2, CMD_READ | CMD_FAST, ONE_KEY,
     "key [GET encoding offset [GET encoding offset ...]]",
     "Reads integers of any width inside a string."},
};

const CommandFamily bitmap_commands = COMMAND_FAMILY("bitmap", specs);
