#include "host/block_device.h"

#include <blkid.h>
#include <errno.h>
#include <fcntl.h>
#include <linux/fs.h>
#include <sys/ioctl.h>

#include "base/arithmetic.h"

/* Plain disks report their sector as their minimum I/O size, and that is no stripe. */
static void take_stripe(struct device_topology *topology, unsigned long unit, unsigned long width)
{
	if (unit <= topology->physical_sector_size || width < unit || width % unit != 0)
		return;
	topology->stripe_unit = (uint32_t)unit;
	topology->stripe_width = (uint32_t)width;
}

static void read_topology(blkid_probe probe, struct device_topology *topology)
{
	topology->logical_sector_size = blkid_probe_get_sectorsize(probe);
	topology->physical_sector_size = topology->logical_sector_size;

	blkid_topology reported = blkid_probe_get_topology(probe);

	if (!reported)
		return;
	topology->physical_sector_size =
		max_u32((uint32_t)blkid_topology_get_physical_sector_size(reported),
	                topology->logical_sector_size);
	topology->misaligned = blkid_topology_get_alignment_offset(reported) != 0;
	take_stripe(topology, blkid_topology_get_minimum_io_size(reported),
	            blkid_topology_get_optimal_io_size(reported));
}

int device_measure(int fd, uint64_t *size, struct device_topology *topology, struct error *error)
{
	blkid_probe probe = blkid_new_probe();
	int result = 0;

	if (!probe)
		return fail_memory(error);
	errno = 0;
	if (blkid_probe_set_device(probe, fd, 0, 0) < 0) {
		result = fail_errno(error, errno, "cannot read the device's size");
	} else {
		*size = (uint64_t)blkid_probe_get_size(probe);
		read_topology(probe, topology);
	}
	blkid_free_probe(probe);
	return result;
}

uint32_t device_sector_size(int fd)
{
	int size = 0;

	return ioctl(fd, BLKSSZGET, &size) == 0 && size > 0 ? (uint32_t)size : 512;
}

bool device_is_read_only(int fd)
{
	int read_only = 0;

	return ioctl(fd, BLKROGET, &read_only) == 0 && read_only;
}

static bool command(int fd, unsigned long request, struct span range)
{
	uint64_t argument[2] = {range.offset, range.length};

	return ioctl(fd, request, argument) == 0;
}

bool device_zero(int fd, struct span range)
{
	return command(fd, BLKZEROOUT, range);
}

bool device_discard(int fd, struct span range)
{
	return command(fd, BLKDISCARD, range);
}

bool punch_hole(int fd, struct span range)
{
	return fallocate(fd, FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE, (off_t)range.offset,
	                 (off_t)range.length) == 0;
}

bool allocate_zeros(int fd, struct span range)
{
	return fallocate(fd, FALLOC_FL_ZERO_RANGE | FALLOC_FL_KEEP_SIZE, (off_t)range.offset,
	                 (off_t)range.length) == 0;
}

void device_reread_partitions(int fd)
{
	ioctl(fd, BLKRRPART);
}
