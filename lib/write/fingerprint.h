/*
 * The fingerprint of an image's content, from which the default UUID is derived. The content is
 * cut into fixed parts. Each is hashed with XXH3-128, together with its inode and position, and the
 * hashes are summed. So threads may add the parts in any order.
 */
#pragma once

#include "plan/layout.h"

/* File data is hashed in parts that end at multiples of this in the image. */
#define FINGERPRINT_PART_SIZE (256 * KiB)

struct fingerprint {
	uint64_t low;
	uint64_t high;
};

static inline void fingerprint_merge(struct fingerprint *sum, struct fingerprint other)
{
	sum->low += other.low;
	sum->high += other.high;
}

void fingerprint_file_data(struct fingerprint *sum, uint32_t slot, uint64_t offset,
                           const void *data, size_t size);

/* Adds all that the tree says about `count` slots, apart from file data. */
void fingerprint_inodes(struct fingerprint *sum, const struct layout *layout, uint32_t first,
                        uint32_t count);

/* Adds the label, the geometry and the features, and shapes the result into a UUID. */
struct uuid fingerprint_to_uuid(struct fingerprint sum, const struct layout *layout,
                                const char label[LABEL_SIZE]);
