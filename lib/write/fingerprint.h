/* The fingerprint of an image's content, from which the default UUID is derived. */
#pragma once

#include "base/fingerprint.h"
#include "plan/layout.h"

/* File data is hashed in parts that end at multiples of this in the image. */
#define FINGERPRINT_PART_SIZE (256 * KiB)

void fingerprint_file_data(struct fingerprint *sum, uint32_t slot, uint64_t offset,
                           const void *data, size_t size);

/* Adds all that the tree says about `count` slots, apart from file data. */
void fingerprint_inodes(struct fingerprint *sum, const struct layout *layout, uint32_t first,
                        uint32_t count);

/* Adds the label, the geometry and the features, and shapes the result into a UUID. */
struct uuid fingerprint_to_uuid(struct fingerprint sum, const struct layout *layout,
                                const char label[LABEL_SIZE]);
