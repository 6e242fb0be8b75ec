#include "output/target/device_probe.h"

#include <errno.h>
#include <inttypes.h>

#include "base/arithmetic.h"
#include "host/file_users.h"
#include "host/signature.h"
#include "output/target/part_range.h"

static int measure_device(struct target *disk, bool only_looking, struct error *error)
{
	if (!only_looking && device_is_read_only(disk->fd))
		return fail_with(error, "the device is read-only");
	if (device_measure(disk->fd, &disk->device.range.length, &disk->device.topology, error) < 0)
		return -1;
	if (disk->device.range.length == 0)
		return fail_with(error, "the device is empty or has no medium");
	return 0;
}

static int narrow_to_part(struct target *disk, const struct target_request *request,
                          struct error *error)
{
	struct device_topology *topology = &disk->device.topology;
	struct part_range found;

	if (find_part_range(disk->fd, request, &found, error) < 0)
		return -1;
	disk->device.range = found.range;
	if (found.sector_size > max_u32(topology->logical_sector_size, 512))
		topology->logical_sector_size = topology->physical_sector_size = found.sector_size;
	if (topology->logical_sector_size == 0)
		return 0;
	if (found.range.offset % topology->logical_sector_size != 0)
		return fail_usage(error,
		                  "--offset %" PRIu64 " is not a multiple of its %" PRIu32
		                  "-byte sectors",
		                  found.range.offset, topology->logical_sector_size);
	topology->misaligned |= found.range.offset % topology->physical_sector_size != 0;
	return 0;
}

/* After an offset, what lies beyond the filesystem may be someone else's. */
static struct span range_to_write(const struct target *disk, const struct target_request *request)
{
	struct span range = disk->device.range;

	if (request->part.has_offset && request->size > 0)
		range.length = min_u64(range.length, request->size);
	return range;
}

static int claim_file(struct target *disk, const struct target_request *request,
                      struct error *error)
{
	if (!is_whole_disk(&request->part))
		return claim_file_range(disk->fd, range_to_write(disk, request), error);
	if (claim_file_range(disk->fd, (struct span){0}, error) < 0)
		return -1;
	/* The last holder of the lock may have changed the size. */
	if (fstat(disk->fd, &disk->status) < 0)
		return fail_errno(error, errno, "cannot find its size");
	disk->device.range.length = (uint64_t)disk->status.st_size;
	return 0;
}

static int refuse_signature(struct target *disk, const struct target_request *request,
                            struct error *error)
{
	const struct span range = range_to_write(disk, request);
	struct signature signature;

	if (signature_find(disk->fd, &range, &signature, error) < 0)
		return -1;
	if (!signature.type[0]) {
		disk->device.probed_length = range.length;
		return 0;
	}
	error_set(error, ERROR_FAILED, 0,
	          "appears to contain %s (%s); use -f (--force) to overwrite it",
	          signature.is_partition_table ? "a partition table" : "an existing filesystem",
	          signature.type);
	if (request->part.partition)
		error_prefix(error, "partition %u", request->part.partition);
	return -1;
}

int device_probe(struct target *disk, const struct target_request *request, struct error *error)
{
	disk->device.range.length = (uint64_t)disk->status.st_size;
	if (S_ISBLK(disk->status.st_mode) && measure_device(disk, request->only_looking, error) < 0)
		return -1;
	if (!is_whole_disk(&request->part) && narrow_to_part(disk, request, error) < 0)
		return -1;
	if (S_ISREG(disk->status.st_mode) && !request->only_looking &&
	    claim_file(disk, request, error) < 0)
		return -1;
	if (request->recreate)
		disk->device.range.length = 0;
	else if (!request->force && refuse_signature(disk, request, error) < 0)
		return -1;
	/* On a misaligned range, a write of one physical sector spans two and is not atomic. */
	if (disk->device.topology.misaligned)
		disk->device.topology.physical_sector_size =
			disk->device.topology.logical_sector_size;
	return 0;
}
