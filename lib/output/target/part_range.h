/* Finds the range of a disk that --partition or --offset names. The messages do not name the disk.
 */
#pragma once

#include "output/target/target.h"

struct part_range {
	struct span range;
	uint32_t sector_size; /* of the partition table; 0 if there is none */
};

int find_part_range(int fd, const struct target_request *request, struct part_range *found,
                    struct error *error);
