/* Dates in ISO 8601. */
#pragma once

#include "base/timestamp.h"

/*
 * Parses a date with an optional time of day and zone, such as "2024-05-01T12:00:00.5+02:00". With
 * no zone it is in UTC, whatever TZ says. False if it is malformed, or no such time exists.
 */
bool date_parse(const char *text, struct timestamp *time);
