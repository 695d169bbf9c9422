#include "server/memory_info.h"

#include "base/background.h"
#include "base/heap.h"
#include "base/memory.h"
#include "config/options.h"
#include "db/defrag.h"
#include "server/info.h"
#include "server/memory_limit.h"
#include "server/stats_memory.h"

size_t memory_peak(void) {
    static size_t peak;
    size_t used = mem_used();
    peak = MAX(peak, used);
    return peak;
}

/* The count, and a second line that rounds it for people. */
static void info_bytes(Buffer *out, const char *name, size_t bytes) {
    info_int(out, name, (int64_t)bytes);
    const char *unit = "BKMGTP";
    double scaled = (double)bytes;
    for (; scaled >= 1024 && unit[1]; unit++) scaled /= 1024;
    buffer_printf(out, "%s_human:%.*f%c\r\n", name, *unit == 'B' ? 0 : 2, scaled, *unit);
}

/* How much `whole` exceeds `part`: as a ratio, and in bytes. */
static void info_overhead(Buffer *out, const char *name, size_t whole, size_t part) {
    buffer_printf(out, "%s_ratio:%.2f\r\n", name, (double)whole / (double)MAX(part, 1));
    buffer_printf(out, "%s_bytes:%td\r\n", name, (ptrdiff_t)(whole - part));
}

static void allocator_info(Buffer *out) {
    HeapFigures figures = heap_figures();
    info_text(out, "mem_allocator", heap_allocator_name());
    info_int(out, "allocator_allocated", (int64_t)figures.allocated);
    info_int(out, "allocator_active", (int64_t)figures.active);
    info_int(out, "allocator_resident", (int64_t)figures.resident);
    info_overhead(out, "allocator_frag", figures.active, figures.allocated);
    info_overhead(out, "allocator_rss", figures.resident, figures.active);
}

void memory_info(Buffer *out) {
    size_t used = mem_used(), peak = memory_peak(), resident = mem_resident();
    info_bytes(out, "used_memory", used);
    info_bytes(out, "used_memory_rss", resident);
    info_bytes(out, "used_memory_peak", MAX(peak, used));
    buffer_printf(out, "used_memory_peak_perc:%.2f%%\r\n", 100.0 * (double)used / (double)peak);
    memory_stats_info(out);
    info_bytes(out, "total_system_memory", mem_system_total());
    info_bytes(out, "maxmemory", (size_t)config.maxmemory);
    info_text(out, "maxmemory_policy",
              options_find(SLICE("maxmemory-policy"))->choices[config.maxmemory_policy]);
    info_int(out, "mem_not_counted_for_evict", (int64_t)memory_limit_exempt_bytes());
    info_overhead(out, "mem_fragmentation", resident, used);
    allocator_info(out);
    info_int(out, "active_defrag_running", defrag_is_running());
    info_int(out, "lazyfree_pending_objects", (int64_t)background_pending(LANE_FREE));
}
