#include "read/image.h"

#include "host/partition.h"

static int open_filesystem(const struct medium *disk, struct filesystem *fs, int fd,
                           struct image_place place, struct error *error)
{
	struct partition part = {.offset = place.offset, .size = UINT64_MAX};

	if (place.partition && partition_by_number(fd, place.partition, &part, error) < 0)
		return -1;
	if (part.offset > disk->size)
		return fail_with(error, "offset %" PRIu64 " lies beyond its %" PRIu64 " bytes",
		                 part.offset, disk->size);
	return filesystem_open(fs, medium_range(disk, part.offset, part.size), error);
}

int image_open(struct medium *disk, struct filesystem *fs, int fd, struct image_place place,
               struct error *error)
{
	if (medium_open(disk, fd, error) == 0 && open_filesystem(disk, fs, fd, place, error) == 0)
		return 0;
	medium_close(disk);
	return -1;
}
