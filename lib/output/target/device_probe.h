/* Examines a target that will be written in place. The messages do not name it. */
#pragma once

#include "output/target/target.h"

/*
 * Finds the range and topology of an open device or disk image, and locks the range of a file.
 * Unless it is forced, it refuses a range that holds a filesystem or a partition table.
 */
int device_probe(struct target *disk, const struct target_request *request, struct error *error);
