/* A set of strings. It starts as an int set or a packed list inside its object, and becomes a dict
 * past the thresholds. Members that are passed in must not lie in the set that is changed. */
#pragma once

#include "value/sample.h"
#include "value/value.h"

extern const ValueClass set_class;

/* `member` is valid only during the call. A visitor must not change the set that it walks. */
typedef void (*SetVisitor)(Slice member, void *context);

/* An empty set with no deadline. */
Object *set_new(Slice key);

/* Converts the set now, sized for `count` members, if that many cannot stay compact. */
void set_reserve(ObjectRef *ref, size_t count);

/* These return whether the set changed. */
bool set_add(ObjectRef *ref, Slice member);

/* For a member of any size. False, with nothing changed, if memory runs out. */
bool set_try_add(ObjectRef *ref, Slice member);
bool set_remove(ObjectRef *ref, Slice member);

/* Reserves and adds. False, with no change, if there is no memory for a huge member. */
bool set_add_many(ObjectRef *ref, const Slice *members, size_t count, size_t *added);

size_t set_count(const Object *set);

/* Moves a running rehash on, as every look-up should. */
bool set_find(const Object *set, Slice member);

/* Answers for each member in turn. A NULL set is an empty one. */
typedef void (*SetAnswerVisitor)(bool present, void *context);
void set_find_many(const Object *set, const Slice *members, size_t count, SetAnswerVisitor visit,
                   void *context);

/* As set_find, but changes nothing, so it is safe during a walk of the same set. */
bool set_contains(const Object *set, Slice member);

/* Picks members at random, until `visit` returns false. */
typedef bool (*SetPickVisitor)(Slice member, void *context);
void set_sample(const Object *set, Sample sample, SetPickVisitor visit, void *context);

/* Visits a random member and then removes it. The set must not be empty. */
void set_pop(ObjectRef *ref, SetVisitor visit, void *context);

/* Visits every member once. Writes nothing, so a child may use it. */
void set_for_each(const Object *set, SetVisitor visit, void *context);

/* One step of a scan, as dict_scan. A compact set is visited whole. If the set does not change
 * between the steps, each member comes exactly once. */
uint64_t set_scan(const Object *set, uint64_t cursor, SetVisitor visit, void *context);
