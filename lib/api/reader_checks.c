/* The public functions that verify and compare. */
#include <errno.h>
#include <fcntl.h>
#include <nettle/base16.h>
#include <unistd.h>

#include "api/reader.h"
#include "api/sources.h"
#include "host/resources.h"
#include "read/check/disk.h"
#include "read/check/verify.h"
#include "read/check/verity.h"
#include "read/compare/disk.h"

static int verify(xfspack_reader *reader, xfspack_finding_function *function, void *context)
{
	struct error *error = &reader->error;

	if (medium_check(&reader->disk, error) < 0)
		return -1;
	if (reader->is_whole_disk)
		return verify_disk(&reader->disk, reader->disk_summary,
		                   workers_for_jobs(reader->jobs), function, context, error);
	return verify_filesystem(&reader->fs, workers_for_jobs(reader->jobs), function, context,
	                         error);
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

static int check_hash_tree(xfspack_reader *reader, int fd, struct hash_tree *tree)
{
	const struct xfspack_summary *summary = &reader->summary.fields;
	struct error *error = &reader->error;
	struct medium medium;
	int result = medium_open(&medium, fd, error) < 0 ? -1 : hash_tree_open(tree, medium, error);

	if (result == 0 && tree->data_size < summary->size) {
		error_set(error, ERROR_FAILED, 0,
		          "it covers only %" PRIu64 " of the filesystem's %" PRIu64 " bytes",
		          tree->data_size, summary->size);
		result = 1;
	}
	if (result == 0)
		result = hash_tree_check(tree, reader->fs.medium, workers_for_jobs(reader->jobs),
		                         error);
	medium_close(&medium);
	return result;
}

int xfspack_reader_verify_verity(xfspack_reader *reader, const char *path, char root_hash[65],
                                 xfspack_finding_function *function, void *context)
{
	struct hash_tree tree;

	if (reader_expect_clean(reader) < 0)
		return -1;

	struct error *error = &reader->error;
	const int fd = open(path ? path : "", O_RDONLY | O_CLOEXEC | O_NONBLOCK | O_NOCTTY);

	if (fd < 0)
		return fail_errno(error, errno, "%s", path ? path : "");

	const int result = check_hash_tree(reader, fd, &tree);

	close(fd);
	if (result < 0)
		return fail_in(error, "%s", path);
	if (result > 0 && function &&
	    function(context, &(struct xfspack_finding){.structure = "hash tree",
	                                                .message = error->message}))
		return fail_cancelled(error);
	if (result == 0 && root_hash) {
		base16_encode_update(root_hash, sizeof(tree.root), tree.root);
		root_hash[2 * sizeof(tree.root)] = '\0';
	}
	return result;
}

static int compare_disk(xfspack_reader *reader, xfspack *sources, const struct stat *status,
                        struct difference_listener listener)
{
	struct expected_disk *expected = sources_disk(sources, status, &reader->error);

	if (!expected)
		return -1;

	const int result = compare_with_expected(
		(struct named_disk){&reader->disk, reader->disk_summary, reader->name}, expected,
		workers_for_jobs(reader->jobs), listener, &reader->error);

	sources_disk_free(expected);
	return result;
}

int xfspack_reader_compare_sources(xfspack_reader *reader, xfspack *sources,
                                   xfspack_difference_function *function, void *context)
{
	const struct difference_listener listener = {function, context};
	struct stat status;

	if (reader_expect_open(reader) < 0)
		return -1;
	if (!sources)
		return fail_memory(&reader->error);
	if (fstat(reader->fd, &status) < 0)
		return fail_errno(&reader->error, errno, "%s", reader->name);
	if (reader->is_whole_disk)
		return compare_disk(reader, sources, &status, listener);
	if (reader_expect_clean(reader) < 0)
		return -1;

	const struct tree *tree = sources_tree(sources, &status, &reader->error);

	return tree ? compare_with_tree(filesystem_of(reader), tree, workers_for_jobs(reader->jobs),
	                                listener, &reader->error)
	            : -1;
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
	                           workers_for_jobs(reader->jobs),
	                           (struct difference_listener){function, context}, &reader->error);
}
