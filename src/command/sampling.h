/* What HRANDFIELD, SRANDMEMBER and ZRANDMEMBER share: their arguments and the shape of the reply.
 *
 *     Sampling sampling;
 *     if (!sampling_parse(&sampling, call, "withvalues")) return;
 *     if (!call_read(call, 1, TYPE_HASH, &hash)) return;
 *     if (sampling_begin(&sampling, call, hash ? hash_count(hash) : 0))
 *         hash_sample(hash, sampling.sample, reply_pick, &sampling);
 *
 * For each pick, call sampling_reply_member, and then write the value or score if `paired`. */
#pragma once

#include "command/call.h"
#include "value/sample.h"

typedef struct Sampling {
    Sample sample;
    bool counted; /* the reply is an array, and not one member */
    bool paired;  /* each member is followed by its value or score */
    Reply *reply;
} Sampling;

/* Reads "key [count [option]]". `pair_option` is in lower case, or NULL if the command has none.
 * On false it has replied with the error. */
bool sampling_parse(Sampling *sampling, Call *call, const char *pair_option);

/* Starts the reply for a value of `population` members. False if no picks are to follow: the reply
 * is then complete, and may be an error. */
bool sampling_begin(const Sampling *sampling, Call *call, size_t population);

/* False once the reply has overflowed, so that further picks would be wasted. */
bool sampling_reply_member(const Sampling *sampling, Slice member);
