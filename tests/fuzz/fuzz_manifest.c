/* A manifest is refused with a cause, or it names only files of its own folder, and reads back the
 * same once it is written. */
#include "persist/aof_manifest.h"
#include "support/input.h"

static void check_rereading(const AofManifest *manifest) {
    AofManifest again = {0};
    Buffer text = {0}, error = {0};
    aof_manifest_format(manifest, &text);
    CHECK(aof_manifest_parse(buffer_slice(&text), &again, &error));
    CHECK(again.count == manifest->count);
    for (size_t i = 0; i < again.count; i++) {
        const AofPart *was = &manifest->parts[i], *is = &again.parts[i];
        CHECK(strcmp(was->name, is->name) == 0 && was->seq == is->seq && was->type == is->type);
    }
    aof_manifest_free(&again);
    buffer_free(&text);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    AofManifest manifest = {0};
    Buffer error = {0};
    if (aof_manifest_parse((Slice){(const char *)data, size}, &manifest, &error))
        check_rereading(&manifest);
    else CHECK(error.len > 0 && manifest.count == 0);

    for (size_t i = 0; i < manifest.count; i++) {
        const AofPart *part = &manifest.parts[i];
        CHECK(*part->name && !strchr(part->name, '/') && strcmp(part->name, "..") != 0);
        CHECK(part->seq >= 0 && part->seq <= AOF_SEQ_MAX);
        CHECK(part->type != AOF_BASE || i == 0);
    }
    aof_manifest_free(&manifest);
    buffer_free(&error);
    return 0;
}
