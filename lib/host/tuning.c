#include "host/tuning.h"

#include <fcntl.h>
#include <linux/magic.h>
#include <sys/vfs.h>

#include "base/arithmetic.h"
#include "host/huge_pages.h"

#define SMALLEST_PREALLOCATION MiB

enum {
	PIPE_SIZE = 1024 * 1024 /* the default of /proc/sys/fs/pipe-max-size */
};

uint32_t filesystem_type(int fd)
{
	struct statfs filesystem;

	return fstatfs(fd, &filesystem) < 0 ? 0 : (uint32_t)filesystem.f_type;
}

/*
 * Spares ext4 the delayed allocation of each block, which saves a tenth of a build. XFS gains
 * nothing from it. If space is short, the writes report it.
 */
static void preallocate(int fd, const struct span_list *spans)
{
	for (size_t i = 0; i < spans->count; i++) {
		const struct span *span = &spans->items[i];

		if (span->length >= SMALLEST_PREALLOCATION &&
		    fallocate(fd, 0, (off_t)span->offset, (off_t)span->length) < 0)
			return;
	}
}

int prepare_file_spans(int fd, const struct span_list *spans, unsigned jobs,
                       struct monitor *monitor, struct error *error)
{
	const uint32_t type = filesystem_type(fd);

	if (type == EXT4_SUPER_MAGIC)
		preallocate(fd, spans);
	return type == TMPFS_MAGIC ? provide_huge_pages(fd, spans, jobs, monitor, error) : 0;
}

void enlarge_pipe(int fd)
{
	if (fcntl(fd, F_GETPIPE_SZ) < PIPE_SIZE)
		fcntl(fd, F_SETPIPE_SZ, PIPE_SIZE);
}
