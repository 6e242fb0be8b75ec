/* The public functions that verify and compare. */
#include <errno.h>

#include "api/reader.h"
#include "api/sources.h"
#include "read/check/disk.h"
#include "read/check/verify.h"
#include "read/compare/compare.h"

static int verify(xfspack_reader *reader, xfspack_finding_function *function, void *context)
{
	struct error *error = &reader->error;

	if (medium_check(&reader->disk, error) < 0)
		return -1;
	if (reader->is_whole_disk)
		return verify_disk(&reader->disk, reader->disk_summary, function, context, error);
	return verify_filesystem(&reader->fs, function, context, error);
}

int xfspack_reader_verify(xfspack_reader *reader, xfspack_finding_function *function, void *context)
{
	if (reader_expect_open(reader) < 0)
		return -1;
	return reader_finish(reader, verify(reader, function, context));
}

static struct named_filesystem filesystem_of(xfspack_reader *reader)
{
	return (struct named_filesystem){&reader->fs, &reader->summary.fields, reader->name};
}

int xfspack_reader_compare_sources(xfspack_reader *reader, xfspack *sources,
                                   xfspack_difference_function *function, void *context)
{
	struct stat status;

	if (reader_expect_clean(reader) < 0)
		return -1;
	if (!sources)
		return fail_memory(&reader->error);
	if (fstat(reader->fd, &status) < 0)
		return fail_errno(&reader->error, errno, "%s", reader->name);

	const struct tree *tree = sources_tree(sources, &status, &reader->error);

	if (!tree)
		return -1;
	return compare_with_tree(filesystem_of(reader), tree,
	                         (struct difference_listener){function, context}, &reader->error);
}

int xfspack_reader_compare(xfspack_reader *reader, xfspack_reader *other,
                           xfspack_difference_function *function, void *context)
{
	if (reader_expect_clean(reader) < 0)
		return -1;
	if (!other)
		return fail_memory(&reader->error);
	if (reader_expect_clean(other) < 0) {
		reader->error = other->error;
		return -1;
	}
	return compare_filesystems(filesystem_of(reader), filesystem_of(other),
	                           (struct difference_listener){function, context}, &reader->error);
}
