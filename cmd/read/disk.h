/* Prints a disk's partitions, for info and map. */
#pragma once

#include "read/session.h"

/* The partitioned disk that the session has opened as a whole, or NULL if it has a filesystem. */
const struct xfspack_disk *whole_disk(const struct session *session);

void print_disk(const struct xfspack_disk *disk);
void print_partitions(const struct xfspack_disk *disk);
void write_disk(struct json *json, const struct xfspack_disk *disk);

/* Warns of what is wrong with the table, and fails if that has left no partition to show. */
enum status report_flaws(const struct session *session, const struct xfspack_disk *disk);
