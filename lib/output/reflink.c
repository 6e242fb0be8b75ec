#include "output/reflink.h"

#include <linux/fiemap.h>
#include <linux/fs.h>
#include <sys/ioctl.h>

enum {
	EXTENTS_PER_CALL = 32,
	HARMLESS_FLAGS = FIEMAP_EXTENT_LAST | FIEMAP_EXTENT_SHARED | FIEMAP_EXTENT_ENCODED,
};

/*
 * A hole or an unwritten extent would become one in the image, where copying tools skip it. Data
 * that is only in the cache would first be flushed, which can take far longer than a copy.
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

bool reflink_range(int target, uint64_t offset, int source, struct span range)
{
	const struct file_clone_range request = {.src_fd = source,
	                                         .src_offset = range.offset,
	                                         .src_length = range.length,
	                                         .dest_offset = offset};

	return is_all_on_disk(source, range) && ioctl(target, FICLONERANGE, &request) == 0;
}
