#include "host/reflink.h"

#include <linux/fiemap.h>
#include <linux/fs.h>
#include <linux/magic.h>
#include <sys/ioctl.h>

#include "host/tuning.h"

enum {
	EXTENTS_PER_CALL = 32,
	HARMLESS_FLAGS = FIEMAP_EXTENT_LAST | FIEMAP_EXTENT_SHARED | FIEMAP_EXTENT_ENCODED,
};

/*
 * Only written extents are shared. A hole or an unwritten extent of the source would become a hole
 * of the image, which copying tools skip. Data that is still dirty in the page cache would be
 * flushed first, which can take far longer than copying it.
 */
static bool is_all_on_disk(int fd, struct span range)
{
	for (uint64_t offset = range.offset; offset < span_end(&range);) {
		union {
			uint8_t room[sizeof(struct fiemap) +
			             EXTENTS_PER_CALL * sizeof(struct fiemap_extent)];
			struct fiemap map;
		} query = {0};

		query.map.fm_start = offset;
		query.map.fm_length = span_end(&range) - offset;
		query.map.fm_extent_count = EXTENTS_PER_CALL;
		if (ioctl(fd, FS_IOC_FIEMAP, &query) < 0 || query.map.fm_mapped_extents == 0)
			return false;
		for (uint32_t i = 0; i < query.map.fm_mapped_extents; i++) {
			const struct fiemap_extent *extent = &query.map.fm_extents[i];
			const uint64_t end = extent->fe_logical + extent->fe_length;

			if (extent->fe_logical > offset || end <= offset ||
			    (extent->fe_flags | HARMLESS_FLAGS) != HARMLESS_FLAGS)
				return false;
			offset = end;
		}
	}
	return true;
}

bool can_reflink(int fd)
{
	const uint32_t type = filesystem_type(fd);

	return type == XFS_SUPER_MAGIC || type == BTRFS_SUPER_MAGIC;
}

bool reflink_range(int fd, uint64_t offset, int source, struct span range)
{
	const struct file_clone_range request = {.src_fd = source,
	                                         .src_offset = range.offset,
	                                         .src_length = range.length,
	                                         .dest_offset = offset};

	return is_all_on_disk(source, range) && ioctl(fd, FICLONERANGE, &request) == 0;
}
