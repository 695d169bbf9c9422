#include "command/families.h"

#include "command/registry.h"

void families_register(void) {
    registry_add(&string_commands);
    registry_add(&substring_commands);
    registry_add(&counter_commands);
    registry_add(&lcs_commands);
    registry_add(&list_commands);
    registry_add(&list_end_commands);
    registry_add(&hash_commands);
    registry_add(&set_commands);
    registry_add(&set_algebra_commands);
    registry_add(&zset_add_commands);
    registry_add(&zset_member_commands);
    registry_add(&zset_range_commands);
    registry_add(&zset_pop_commands);
    registry_add(&zset_combine_commands);
    registry_add(&bitmap_commands);
    registry_add(&hyperloglog_commands);
    registry_add(&geo_commands);
    registry_add(&geo_search_commands);
    registry_add(&keys_commands);
    registry_add(&expire_commands);
    registry_add(&scan_commands);
    registry_add(&sort_commands);
    registry_add(&databases_commands);
    registry_add(&transaction_commands);
    registry_add(&channel_commands);
    registry_add(&connection_commands);
    registry_add(&diagnostics_commands);
    registry_add(&role_commands);
    registry_add(&introspection_commands);
}
