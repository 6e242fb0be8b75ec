#include "read/picture.h"

static unsigned cell_of_byte(const struct xfspack_disk *disk, uint64_t byte, unsigned width)
{
	const double cell = (double)byte / (double)disk->size * width;

	return cell < width ? (unsigned)cell : width - 1;
}

struct cell_range cells_of_partition(const struct xfspack_disk *disk,
                                     const struct xfspack_partition *partition, unsigned width)
{
	const uint64_t last = partition->offset + partition->size - (partition->size > 0);

	return (struct cell_range){cell_of_byte(disk, partition->offset, width),
	                           cell_of_byte(disk, last, width) + 1};
}
