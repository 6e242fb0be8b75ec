/* The public functions that open a reader, give its errors and describe the filesystem. */
#include "api/reader.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "host/resources.h"
#include "read/log.h"
#include "read/space_report.h"

xfspack_reader *xfspack_reader_new(void)
{
	return calloc(1, sizeof(xfspack_reader));
}

static void close_disk(xfspack_reader *reader)
{
	disk_summary_free(reader->disk_summary);
	reader->disk_summary = NULL;
	reader->is_whole_disk = false;
	medium_close(&reader->disk);
}

void xfspack_reader_free(xfspack_reader *reader)
{
	if (!reader)
		return;
	close_disk(reader);
	if (reader->name)
		close(reader->fd);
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
	if (reader->is_whole_disk)
		return fail_usage(&reader->error,
		                  "%s: it is open as a whole disk; choose a partition",
		                  reader->name);
	return reader_finish(reader,
	                     expect_no_replay(reader->summary.fields.log_state, &reader->error));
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
	if (reader->place.partition)
		return fail_both_places(reader);
	reader->place.offset = bytes;
	reader->place.has_offset = true;
	return 0;
}

int xfspack_reader_set_partition(xfspack_reader *reader, unsigned number)
{
	if (expect_unopened(reader) < 0)
		return -1;
	if (reader->place.has_offset)
		return fail_both_places(reader);
	if (number == 0)
		return fail_usage(&reader->error, "partitions count from 1");
	reader->place.partition = number;
	return 0;
}

int xfspack_reader_set_whole_disk(xfspack_reader *reader, bool whole)
{
	if (expect_unopened(reader) < 0)
		return -1;
	reader->wants_whole_disk = whole;
	return 0;
}

static int open_filesystem(xfspack_reader *reader)
{
	struct error *error = &reader->error;
	struct medium found;

	if (image_find(&reader->disk, reader->place, &found, error) < 0 ||
	    filesystem_open(&reader->fs, found, error) < 0 ||
	    summarize_filesystem(&reader->fs, &reader->summary, error) < 0)
		return -1;
	reader_name_oldest_kernel(reader);
	return 0;
}

static int open_disk(xfspack_reader *reader, int fd)
{
	reader->fd = fd;
	if (medium_open(&reader->disk, fd, &reader->error) < 0)
		return -1;
	if (reader->wants_whole_disk && !reader->place.has_offset && !reader->place.partition) {
		reader->disk_summary = summarize_disk(&reader->disk, &reader->error);
		if (!reader->disk_summary)
			return -1;
		reader->is_whole_disk = reader->disk_summary->table.kind != TABLE_NONE;
	}
	return reader->is_whole_disk ? 0 : open_filesystem(reader);
}

/* Takes ownership of `fd`. If it is -1, reports errno from the call that failed to open it. */
static int adopt(xfspack_reader *reader, int fd, const char *name)
{
	if (fd < 0)
		return fail_errno(&reader->error, errno, "%s", name);

	const bool opened = open_disk(reader, fd) == 0;

	if (opened && (reader->name = strdup(name)))
		return 0;
	close_disk(reader);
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

const struct xfspack_disk *xfspack_reader_disk(xfspack_reader *reader)
{
	if (reader_expect_open(reader) < 0)
		return NULL;
	if (!reader->disk_summary)
		reader->disk_summary = summarize_disk(&reader->disk, &reader->error);
	if (reader->disk_summary)
		return &reader->disk_summary->fields;
	reader_finish(reader, -1);
	return NULL;
}

const struct xfspack_summary *xfspack_reader_summary(const xfspack_reader *reader)
{
	return reader && reader->name && !reader->is_whole_disk ? &reader->summary.fields : NULL;
}

const struct xfspack_fragmentation *
xfspack_reader_survey(xfspack_reader *reader, xfspack_group_function *function, void *context)
{
	if (reader_expect_clean(reader) < 0 ||
	    reader_finish(reader, report_space(&reader->fs, workers_for_jobs(reader->jobs),
	                                       &reader->fragmentation, function, context,
	                                       &reader->error)) < 0)
		return NULL;
	return &reader->fragmentation;
}
