#include "source/image/image.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "archive/reader.h"
#include "base/text.h"
#include "host/as_owner.h"
#include "host/io.h"
#include "read/check/verify.h"
#include "read/quota_limits.h"
#include "source/image/files.h"
#include "source/types.h"
#include "tree/extras.h"

static bool can_hold_image(const struct stat *status)
{
	return S_ISREG(status->st_mode) || S_ISBLK(status->st_mode);
}

static bool holds_filesystems(const struct medium *disk)
{
	struct error ignored;
	struct partition_table table;
	const bool has_table =
		image_read_table(disk, &table, &ignored) < 0 || table.kind != TABLE_NONE;

	partition_table_free(&table);
	return has_table || holds_xfs(disk, &ignored) != 0;
}

/* A seekable zstd file may hold an archive or a disk, so what it decompresses to decides. */
int source_is_image(int fd, struct error *error)
{
	uint8_t head[ARCHIVE_PROBE_SIZE];
	struct stat status;
	struct medium disk;
	struct error ignored;

	if (fstat(fd, &status) < 0)
		return fail_errno(error, errno, "cannot examine it");
	if (!can_hold_image(&status) || lseek(fd, 0, SEEK_CUR) > 0)
		return 0;

	const ssize_t size = read_fully_at(fd, head, sizeof(head), 0);

	if (size < 0)
		return fail_errno(error, errno, "cannot read");

	const bool is_compressed = size > 0 && compression_of_archive(head, (size_t)size);

	if (size == 0 || (!is_compressed && looks_like_archive(head, (size_t)size)))
		return 0;

	bool is_image = !is_compressed;

	if (medium_open(&disk, fd, &ignored) == 0) {
		const bool is_wrapped = strcmp(medium_format(&disk), "raw") != 0;

		is_image = is_compressed ? is_wrapped && holds_filesystems(&disk)
		                         : is_wrapped || holds_filesystems(&disk);
		medium_close(&disk);
	}
	lseek(fd, 0, SEEK_SET);
	return is_image;
}

static int place_of(const struct source *source, struct image_place *place, struct error *error)
{
	const bool is_number = source->tag && is_decimal(source->tag);
	const unsigned long long number = is_number ? strtoull(source->tag, NULL, 10) : 0;

	*place = (struct image_place){.partition = (unsigned)number,
	                              .how_to_choose = "xfs:IMAGE:PARTITION"};
	if (source->tag && (number == 0 || number > UINT16_MAX))
		return fail_usage(error, "'%s' is not the number of a partition", source->tag);
	return 0;
}

static bool probe_file(const struct source *source, int fd, struct image_facts *facts,
                       struct error *failure)
{
	struct image_place place;
	struct medium disk;
	struct filesystem fs;

	if ((source->type != &IMAGE_SOURCE && source_is_image(fd, failure) <= 0) ||
	    place_of(source, &place, failure) < 0 || image_open(&disk, &fs, fd, place, failure) < 0)
		return false;
	*facts = (struct image_facts){fs.super, medium_format(&disk), fs.medium.start > 0};
	medium_close(&disk);
	lseek(fd, 0, SEEK_SET);
	return true;
}

bool probe_image_source(const struct source *source, struct image_facts *facts,
                        struct error *failure)
{
	struct stat status;

	if (source->type != &IMAGE_SOURCE && source->type != &UNPREFIXED_SOURCE)
		return false;
	if (!source->path)
		return probe_file(source, source->fd, facts, failure);
	/* Opening a FIFO would take its writer from the real reader. */
	if (stat(source->path, &status) < 0 || !can_hold_image(&status))
		return false;

	const int fd = open_as_owner(AT_FDCWD, source->path, O_RDONLY | O_CLOEXEC | O_NOCTTY);
	const bool is_image = fd >= 0 && probe_file(source, fd, facts, failure);

	if (fd >= 0)
		close(fd);
	return is_image;
}

static int keep_first_finding(void *first, const struct xfspack_finding *finding)
{
	return fail_with(first, "it is not sound: %s: %s",
	                 finding->path ? finding->path : finding->structure, finding->message);
}

/* A copy gets fresh checksums, which would hide the damage for good. */
static int refuse_unsound(struct filesystem *fs, unsigned jobs, struct error *error)
{
	struct error finding = {0};

	if (!from_be64(fs->super.log_start))
		return fail_with(error, "its log is on another device, so it may hold changes that "
		                        "are not in the image; mount it, and give the directory");
	if (fs->ignores_case)
		return fail_with(error, "its names ignore case, which a new image cannot; "
		                        "to accept that, give the output of 'xfspack export'");
	if (medium_check(&fs->medium, error) < 0)
		return -1;

	const int result = verify_filesystem(fs, jobs, keep_first_finding, &finding, error);

	if (finding.kind != ERROR_NONE)
		*error = finding;
	return result == 0 ? 0 : -1;
}

/* Limits are the filesystem's, so only the image that the new one stands for can give them. */
static int load_quota_limits(struct source_context *context, bool is_root, struct filesystem *fs,
                             struct error *error)
{
	struct tree *tree = context->tree;
	struct loss dropped = {0};

	for (enum quota_kind kind = 0; kind < QUOTA_KINDS; kind++) {
		struct quota_limits limits;

		if (read_quota_limits(fs, kind, &tree->arena, &limits, error) < 0)
			return -1;
		if (is_root && (kind == PROJECT_QUOTA || !context->changes_ids))
			tree->quota_limits[kind] = limits;
		else
			count_quota_limits(&dropped, kind, limits);
	}
	return loss_report(&dropped,
	                   is_root ? "quota limits of ids that change"
	                           : "quota limits of an image that is not the root",
	                   "dropped", context->monitor, error);
}

static int load_settings(struct source_context *context, const struct source *source,
                         struct filesystem *fs, struct error *error)
{
	struct tree *tree = context->tree;
	const bool is_root = tree->sources.count == 1 && !source->destination;

	if (is_root) {
		struct disk_superblock *super = arena_allocate(&tree->arena, sizeof(*super));

		if (!super)
			return fail_memory(error);
		*super = fs->super;
		tree->root_image = super;
	}
	return load_quota_limits(context, is_root, fs, error);
}

static int load_image(struct source_context *context, const struct source *source,
                      const struct store *store, int fd, struct error *error)
{
	struct image_place place;
	struct medium disk;
	struct filesystem fs;

	if (place_of(source, &place, error) < 0 || image_open(&disk, &fs, fd, place, error) < 0)
		return -1;

	const struct content_origin *origin =
		image_origin_add(context->tree, store, place, &fs, error);
	const bool failed = !origin || refuse_unsound(&fs, context->jobs, error) < 0 ||
	                    load_image_files(context, &fs, origin, error) < 0 ||
	                    load_settings(context, source, &fs, error) < 0;

	medium_close(&disk);
	return failed ? -1 : 0;
}

static int read_image(struct source_context *context, const struct source *source, int fd,
                      struct error *error)
{
	struct stat status;

	if (fstat(fd, &status) == 0 && !can_hold_image(&status))
		return fail_with(
			error,
			"%s: an image is read in place, so it must be a file or a block device",
			source->name);

	const int copy = fcntl(fd, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);

	if (copy < 0)
		return fail_errno(error, errno, "%s", source->name);

	const struct store *store = store_add(context->tree, copy, source->name, true, error);

	if (!store)
		return -1;
	return load_image(context, source, store, fd, error) < 0
	               ? fail_in(error, "%s", source->name)
	               : 0;
}

const struct source_type IMAGE_SOURCE = {.prefix = "xfs:", .takes_tag = true, .read = read_image};
