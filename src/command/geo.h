/* The arguments and replies that the geo commands share. */
#pragma once

#include "command/call.h"
#include "value/geohash.h"

/* A longitude, and the latitude after it. */
bool call_geo_point(Call *call, size_t index, GeoPoint *point);

/* M, KM, FT or MI, as its length in meters. */
bool call_geo_unit(Call *call, size_t index, double *meters);

void reply_geo_point(Reply *reply, GeoPoint point);

/* With four decimals. */
void reply_geo_distance(Reply *reply, double distance);
