#include "host/storage.h"

#include <stdio.h>
#include <stdlib.h>
#include <sys/sysmacros.h>

#include "base/arithmetic.h"
#include "host/identity.h"
#include "host/sysfs.h"

/* Linux allows no cycle, but a backing file's name may mean another file in this namespace. */
enum {
	MAX_LAYERS = 16
};

/* Goes from a partition to its disk, or from a loop device to its file. False if it is neither. */
static bool descend(struct stat *status, struct span *range)
{
	char device[sizeof("/sys/dev/block/4294967295:4294967295")];
	char text[PATH_MAX];
	struct stat lower = {.st_mode = S_IFBLK};
	uint64_t start;

	snprintf(device, sizeof(device), "/sys/dev/block/%u:%u", major(status->st_rdev),
	         minor(status->st_rdev));
	if (sysfs_number(device, "partition")) {
		char *end;
		const unsigned long driver = strtoul(sysfs_text(device, "../dev", text), &end, 10);

		if (*end != ':')
			return false;
		lower.st_rdev = makedev((unsigned)driver, (unsigned)strtoul(end + 1, NULL, 10));
		start = sysfs_number(device, "start") * SYSFS_SECTOR_SIZE;
	} else if (stat(sysfs_text(device, "loop/backing_file", text), &lower) == 0) {
		start = sysfs_number(device, "loop/offset");
	} else {
		return false;
	}
	range->length = min_u64(range->length, sysfs_number(device, "size") * SYSFS_SECTOR_SIZE);
	range->offset += start;
	*status = lower;
	return true;
}

struct storage storage_of(const struct stat *status, struct span range)
{
	struct stat layer = *status;
	int depth = 0;

	if (range.length == 0)
		range.length = INT64_MAX;
	while (depth < MAX_LAYERS && S_ISBLK(layer.st_mode) && descend(&layer, &range))
		depth++;
	return (struct storage){file_identity(&layer), range};
}
