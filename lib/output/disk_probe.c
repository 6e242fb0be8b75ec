#include "output/disk_probe.h"

#include <blkid.h>
#include <errno.h>
#include <inttypes.h>
#include <linux/fs.h>
#include <string.h>
#include <sys/ioctl.h>

#include "base/arithmetic.h"
#include "host/io.h"
#include "host/partition.h"
#include "output/file_users.h"
#include "output/signature.h"

/* Plain disks report their sector as their smallest I/O, and that is no stripe. */
static void take_stripe(struct disk_shape *shape, unsigned long unit, unsigned long width)
{
	if (unit <= shape->physical_sector_size || width < unit || width % unit != 0)
		return;
	shape->stripe_unit = (uint32_t)unit;
	shape->stripe_width = (uint32_t)width;
}

static int read_topology(blkid_probe probe, struct destination *disk, struct error *error)
{
	errno = 0;
	if (blkid_probe_set_device(probe, disk->fd, 0, 0) < 0)
		return fail_errno(error, errno, "cannot read the device's size");
	disk->range.length = (uint64_t)blkid_probe_get_size(probe);
	disk->shape.logical_sector_size = blkid_probe_get_sectorsize(probe);
	disk->shape.physical_sector_size = disk->shape.logical_sector_size;

	blkid_topology topology = blkid_probe_get_topology(probe);

	if (!topology)
		return 0;
	disk->shape.physical_sector_size =
		max_u32((uint32_t)blkid_topology_get_physical_sector_size(topology),
	                disk->shape.logical_sector_size);
	disk->shape.misaligned = blkid_topology_get_alignment_offset(topology) != 0;
	take_stripe(&disk->shape, blkid_topology_get_minimum_io_size(topology),
	            blkid_topology_get_optimal_io_size(topology));
	return 0;
}

static int measure_device(struct destination *disk, bool only_looking, struct error *error)
{
	int read_only = 0;

	/* Linux lets such a device be opened for writing. */
	if (!only_looking && ioctl(disk->fd, BLKROGET, &read_only) == 0 && read_only)
		return fail_with(error, "the device is read-only");

	blkid_probe probe = blkid_new_probe();

	if (!probe)
		return fail_memory(error);

	const int result = read_topology(probe, disk, error);

	blkid_free_probe(probe);
	if (result == 0 && disk->range.length == 0)
		return fail_with(error, "the device is empty or has no medium");
	return result;
}

/* Without a size, a bare offset would run over the partitions that follow it. */
static int find_offset(const struct destination *disk, const struct destination_request *request,
                       struct partition *found, struct error *error)
{
	const uint64_t offset = request->part.offset;

	if (offset >= disk->range.length)
		return fail_with(error, "--offset %" PRIu64 " is beyond its end, at %" PRIu64,
		                 offset, disk->range.length);
	if (offset > 0 && partition_at(disk->fd, offset, found, error) < 0)
		return -1;
	if (found->size > 0)
		return 0;
	if (found->sector_size > 0 && request->size == 0)
		return fail_with(error,
		                 "no partition starts at --offset %" PRIu64
		                 "; use --partition, or give --size",
		                 offset);
	found->offset = offset;
	found->size = disk->range.length - offset;
	if (found->sector_size == 0 || request->force)
		return 0;
	return partition_refuse_overlap(disk->fd, offset, min_u64(request->size, found->size),
	                                error);
}

/* An offset in such a file is not that offset of the disk that it holds. */
static int refuse_container(const struct destination *disk, struct error *error)
{
	static const struct {
		const char *magic;
		const char *name;
	} containers[] = {{"QFI\xfb", "qcow2"},
	                  {"KDMV", "VMDK"},
	                  {"vhdxfile", "VHDX"},
	                  {"conectix", "VHD"},
	                  {"<<< ", "VDI"}};
	char head[8] = {0};

	if (read_fully_at(disk->fd, head, sizeof(head), 0) < 0)
		return fail_errno(error, errno, "cannot read it");
	for (size_t i = 0; i < COUNT_OF(containers); i++)
		if (memcmp(head, containers[i].magic, strlen(containers[i].magic)) == 0)
			return fail_with(error, "it is a %s file, not a raw disk; convert it first",
			                 containers[i].name);
	return 0;
}

static int narrow_to_part(struct destination *disk, const struct destination_request *request,
                          struct error *error)
{
	struct disk_shape *shape = &disk->shape;
	struct partition found = {0};

	if (S_ISREG(disk->status.st_mode) && refuse_container(disk, error) < 0)
		return -1;
	if (request->part.has_offset
	            ? find_offset(disk, request, &found, error) < 0
	            : partition_by_number(disk->fd, request->part.partition, &found, error) < 0)
		return -1;
	disk->range = (struct span){found.offset, found.size};
	if (found.sector_size > max_u32(shape->logical_sector_size, 512))
		shape->logical_sector_size = shape->physical_sector_size = found.sector_size;
	if (shape->logical_sector_size == 0)
		return 0;
	if (found.offset % shape->logical_sector_size != 0)
		return fail_usage(error,
		                  "--offset %" PRIu64 " is not a multiple of its %" PRIu32
		                  "-byte sectors",
		                  found.offset, shape->logical_sector_size);
	shape->misaligned |= found.offset % shape->physical_sector_size != 0;
	return 0;
}

/* After an offset, what lies beyond the filesystem may be someone else's. */
static struct span range_to_write(const struct destination *disk,
                                  const struct destination_request *request)
{
	struct span range = disk->range;

	if (request->part.has_offset && request->size > 0)
		range.length = min_u64(range.length, request->size);
	return range;
}

static int claim_file(struct destination *disk, const struct destination_request *request,
                      struct error *error)
{
	if (!is_whole_disk(&request->part))
		return claim_file_range(disk->fd, range_to_write(disk, request), error);
	if (claim_file_range(disk->fd, (struct span){0}, error) < 0)
		return -1;
	/* The last holder of the lock may have changed the size. */
	if (fstat(disk->fd, &disk->status) < 0)
		return fail_errno(error, errno, "cannot find its size");
	disk->range.length = (uint64_t)disk->status.st_size;
	return 0;
}

static int refuse_signature(const struct destination *disk,
                            const struct destination_request *request, struct error *error)
{
	const struct span range = range_to_write(disk, request);
	struct signature signature;

	if (signature_find(disk->fd, &range, &signature, error) < 0)
		return -1;
	if (!signature.type[0])
		return 0;
	error_set(error, ERROR_FAILED, 0,
	          "appears to contain %s (%s); use -f (--force) to overwrite it",
	          signature.is_partition_table ? "a partition table" : "an existing filesystem",
	          signature.type);
	if (request->part.partition)
		error_prefix(error, "partition %u", request->part.partition);
	return -1;
}

int disk_probe(struct destination *disk, const struct destination_request *request,
               struct error *error)
{
	disk->range.length = (uint64_t)disk->status.st_size;
	if (S_ISBLK(disk->status.st_mode) && measure_device(disk, request->only_looking, error) < 0)
		return -1;
	if (!is_whole_disk(&request->part) && narrow_to_part(disk, request, error) < 0)
		return -1;
	if (S_ISREG(disk->status.st_mode) && !request->only_looking &&
	    claim_file(disk, request, error) < 0)
		return -1;
	if (request->recreate)
		disk->range.length = 0;
	else if (!request->force && refuse_signature(disk, request, error) < 0)
		return -1;
	/* Writes of a physical sector would not be atomic there. */
	if (disk->shape.misaligned)
		disk->shape.physical_sector_size = disk->shape.logical_sector_size;
	return 0;
}
