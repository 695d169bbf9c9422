#include "base/cold_copy.h"

#ifdef __SSE2__
#include <emmintrin.h>
#endif

/* An ordinary store first fetches the line that it overwrites. For a big value that doubles the
 * traffic to memory, and pushes the keyspace out of the cache. */
void cold_copy(char *block, Slice bytes) {
    size_t done = 0;
#ifdef __SSE2__
    enum { LEAST_STREAMED = 32 * 1024 };
    if (bytes.len >= LEAST_STREAMED) {
        for (; done + sizeof(__m128i) <= bytes.len; done += sizeof(__m128i))
            _mm_stream_si128((__m128i *)(block + done),
                             _mm_loadu_si128((const __m128i *)(bytes.data + done)));
        _mm_sfence();
    }
#endif
    slice_copy(block + done, slice_skip(bytes, done));
}
