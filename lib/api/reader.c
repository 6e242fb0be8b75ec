/* The public functions that open a reader, give its errors and describe the filesystem. */
#include "api/reader.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "host/partition.h"
#include "read/log.h"
#include "read/space_report.h"

xfspack_reader *xfspack_reader_new(void)
{
	return calloc(1, sizeof(xfspack_reader));
}

void xfspack_reader_free(xfspack_reader *reader)
{
	if (!reader)
		return;
	if (reader->name)
		close(reader->fs.fd);
	extent_map_free(&reader->file.map);
	free(reader->name);
	free(reader);
}

const char *xfspack_reader_error(const xfspack_reader *reader)
{
	return reader ? reader->error.message : "out of memory";
}

enum xfspack_error_code xfspack_reader_error_code(const xfspack_reader *reader)
{
	return reader ? (enum xfspack_error_code)reader->error.kind : XFSPACK_ERROR_MEMORY;
}

static int expect_unopened(xfspack_reader *reader)
{
	if (!reader)
		return -1;
	return reader->name ? fail_usage(&reader->error, "the reader is open already") : 0;
}

int reader_expect_open(xfspack_reader *reader)
{
	if (!reader)
		return -1;
	return reader->name ? 0 : fail_usage(&reader->error, "the reader is not open");
}

int reader_expect_clean(xfspack_reader *reader)
{
	if (reader_expect_open(reader) < 0)
		return -1;
	if (reader->summary.fields.log_state == XFSPACK_LOG_DIRTY)
		return fail_with(&reader->error, "%s: " DIRTY_LOG_MESSAGE, reader->name);
	return 0;
}

int reader_finish(xfspack_reader *reader, int result)
{
	return result < 0 ? fail_in(&reader->error, "%s", reader->name) : result;
}

static int fail_both_places(xfspack_reader *reader)
{
	return fail_usage(&reader->error, "--offset and --partition exclude each other");
}

int xfspack_reader_set_offset(xfspack_reader *reader, uint64_t bytes)
{
	if (expect_unopened(reader) < 0)
		return -1;
	if (reader->partition)
		return fail_both_places(reader);
	reader->offset = bytes;
	reader->has_offset = true;
	return 0;
}

int xfspack_reader_set_partition(xfspack_reader *reader, unsigned number)
{
	if (expect_unopened(reader) < 0)
		return -1;
	if (reader->has_offset)
		return fail_both_places(reader);
	if (number == 0)
		return fail_usage(&reader->error, "partitions count from 1");
	reader->partition = number;
	return 0;
}

static int open_filesystem(xfspack_reader *reader, int fd)
{
	struct error *error = &reader->error;
	struct partition part = {.offset = reader->offset, .size = UINT64_MAX};
	struct stat status;

	if (fstat(fd, &status) < 0)
		return fail_errno(error, errno, "cannot examine it");
	if (!S_ISREG(status.st_mode) && !S_ISBLK(status.st_mode))
		return fail_with(error, "an image must be a regular file or a block device");

	const off_t size = lseek(fd, 0, SEEK_END);

	if (size < 0)
		return fail_errno(error, errno, "cannot find its size");
	if (reader->partition && partition_by_number(fd, reader->partition, &part, error) < 0)
		return -1;
	if (part.offset > (uint64_t)size)
		return fail_with(error, "offset %" PRIu64 " lies beyond its %" PRIu64 " bytes",
		                 part.offset, (uint64_t)size);
	part.size = min_u64(part.size, (uint64_t)size - part.offset);
	if (filesystem_open(&reader->fs, fd, part.offset, part.size, error) < 0 ||
	    summarize_filesystem(&reader->fs, &reader->summary, error) < 0)
		return -1;
	reader_name_oldest_kernel(reader);
	return 0;
}

/* Takes ownership of `fd`. If it is -1, reports errno from the call that failed to open it. */
static int adopt(xfspack_reader *reader, int fd, const char *name)
{
	if (fd < 0)
		return fail_errno(&reader->error, errno, "%s", name);

	const bool opened = open_filesystem(reader, fd) == 0;

	if (opened && (reader->name = strdup(name)))
		return 0;
	close(fd);
	return opened ? fail_memory(&reader->error) : fail_in(&reader->error, "%s", name);
}

int xfspack_reader_open(xfspack_reader *reader, const char *path)
{
	if (expect_unopened(reader) < 0)
		return -1;
	/* Without O_NONBLOCK a FIFO would wait for a writer, only to be refused. */
	return adopt(reader, open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK | O_NOCTTY), path);
}

int xfspack_reader_open_fd(xfspack_reader *reader, int fd, const char *name)
{
	if (expect_unopened(reader) < 0)
		return -1;
	return adopt(reader, fcntl(fd, F_DUPFD_CLOEXEC, 0), name);
}

const struct xfspack_summary *xfspack_reader_summary(const xfspack_reader *reader)
{
	return reader && reader->name ? &reader->summary.fields : NULL;
}

const struct xfspack_fragmentation *
xfspack_reader_survey(xfspack_reader *reader, xfspack_group_function *function, void *context)
{
	if (reader_expect_clean(reader) < 0 ||
	    reader_finish(reader, report_space(&reader->fs, &reader->fragmentation, function,
	                                       context, &reader->error)) < 0)
		return NULL;
	return &reader->fragmentation;
}
