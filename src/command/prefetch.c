#include "command/prefetch.h"

#include "value/value.h"

/* One look-up in flight. Each stage runs over all of them, so that by the time the next stage
 * reads a line, it has arrived. */
typedef struct Probe {
    const Call *call;
    const Dict *dict;
    uint64_t hash;
    const void *entry;
    bool again;
} Probe;

static Probe start_probe(const Call *call, const Dict *dict, uint64_t hash) {
    dict_prefetch_bucket(dict, hash);
    return (Probe){.call = call, .dict = dict, .hash = hash};
}

static void prefetch_entries(Probe *probes, size_t count) {
    for (Probe *probe = probes; probe < probes + count; probe++)
        probe->entry = dict_prefetch_entry(probe->dict, probe->hash, &probe->again);
    for (Probe *probe = probes; probe < probes + count; probe++)
        if (probe->again)
            probe->entry = dict_prefetch_entry(probe->dict, probe->hash, &probe->again);
}

/* Turns the probes for keys into probes for the members of their values. */
static size_t start_member_probes(Probe *probes, size_t count) {
    size_t started = 0;
    for (size_t i = 0; i < count; i++) {
        const Call *call = probes[i].call;
        int member_at = call->command->spec->member_at;
        size_t index = member_at < 0 ? call->argc - 1 : (size_t)member_at;
        if (!member_at || !probes[i].entry || index >= call->argc) continue;
        const Dict *members = value_dict(probes[i].entry);
        if (members) probes[started++] = start_probe(call, members, dict_hash(call->argv[index]));
        else object_prefetch_rest(probes[i].entry);
    }
    return started;
}

void prefetch_calls(Call *calls, size_t count) {
    Probe probes[PREFETCH_MOST_CALLS];
    size_t probe_count = 0;
    bool any_member = false;
    for (Call *call = calls; call < calls + count; call++) {
        if (!call->command || call->command->spec->keys.first != 1 || call->argc < 2) continue;
        call->key_hash = dict_hash(call->argv[1]);
        probes[probe_count++] = start_probe(call, call->session->db->keys.objects, call->key_hash);
        any_member |= call->command->spec->member_at != 0;
    }
    prefetch_entries(probes, probe_count);
    if (any_member) prefetch_entries(probes, start_member_probes(probes, probe_count));
}
