#include "read/compare/disk.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "read/compare/bytes.h"
#include "read/log.h"
#include "read/summary.h"

struct disk_comparison {
	struct named_disk disk;
	unsigned jobs;
	struct difference_listener listener;
	struct error *error;
	bool differs;

	/* The current partition, if any. */
	const struct expected_part *expected;
	const struct xfspack_partition *found;
	struct medium content;
};

/* Gives a filesystem's difference its path in the whole tree. */
static int pass_difference(void *context, const struct xfspack_difference *difference)
{
	struct disk_comparison *comparison = context;
	const struct difference_listener *listener = &comparison->listener;
	struct xfspack_difference placed = *difference;
	char *path = NULL;

	comparison->differs = true;
	if (!listener->function)
		return 0;
	if (difference->path && *comparison->expected->mount_point) {
		if (asprintf(&path, "%s%s", comparison->expected->mount_point,
		             strcmp(difference->path, "/") == 0 ? "" : difference->path) < 0)
			return -1;
		placed.path = path;
	}

	const int result = listener->function(listener->context, &placed);

	free(path);
	return result;
}

static int report(struct disk_comparison *comparison, const char *field, const char *found,
                  const char *expected)
{
	char name[64];

	if (comparison->found)
		snprintf(name, sizeof(name), "%s of partition %u", field,
		         comparison->found->number);

	const struct xfspack_difference difference = {XFSPACK_DIFFERENCE_CONTENT, NULL,
	                                              comparison->found ? name : field, found,
	                                              expected};

	return pass_difference(comparison, &difference) ? fail_cancelled(comparison->error) : 0;
}

static int compare_text(struct disk_comparison *comparison, const char *field, const char *found,
                        const char *expected)
{
	return expected && strcmp(found, expected) != 0 ? report(comparison, field, found, expected)
	                                                : 0;
}

static int compare_entry(struct disk_comparison *comparison)
{
	const struct expected_part *expected = comparison->expected;
	const struct xfspack_partition *found = comparison->found;
	char sizes[2][24];

	snprintf(sizes[0], sizeof(sizes[0]), "%" PRIu64, found->size);
	snprintf(sizes[1], sizeof(sizes[1]), "%" PRIu64, expected->size);
	if (compare_text(comparison, "type", found->type, expected->type) < 0 ||
	    compare_text(comparison, "label", found->label, expected->label) < 0 ||
	    compare_text(comparison, "size", sizes[0], expected->size ? sizes[1] : NULL) < 0 ||
	    compare_text(comparison, "uuid", found->uuid, expected->uuid) < 0)
		return -1;
	return compare_text(comparison, "partuuid", found->partuuid, expected->partuuid);
}

static int compare_xfs(struct disk_comparison *comparison, struct difference_listener listener)
{
	const char *name = comparison->disk.name;
	struct error *error = comparison->error;
	struct filesystem fs;
	struct filesystem_summary summary;

	if (filesystem_open(&fs, comparison->content, error) < 0 ||
	    summarize_filesystem(&fs, &summary, error) < 0 ||
	    expect_no_replay(summary.fields.log_state, error) < 0)
		return fail_in(error, "%s", name);
	return compare_with_tree((struct named_filesystem){&fs, &summary.fields, name},
	                         comparison->expected->tree, comparison->jobs, listener, error);
}

/* The partition must start with the image's bytes. */
static int compare_with_image(struct disk_comparison *comparison, const struct medium *image)
{
	const struct named_medium sides[2] = {
		{medium_range(&comparison->content, 0, image->size), comparison->disk.name},
		{*image, "the partition's image"}};
	uint64_t at = 0;

	if (image->size <= comparison->content.size &&
	    find_unequal_byte(sides, comparison->jobs, &at, comparison->error) < 0)
		return -1;
	return at < image->size ? report(comparison, "data", NULL, NULL) : 0;
}

static int compare_content(struct disk_comparison *comparison)
{
	const struct expected_part *expected = comparison->expected;
	const struct difference_listener listener = {pass_difference, comparison};
	const char *content = comparison->found->content;

	if (expected->image)
		return compare_with_image(comparison, expected->image);
	if (strcmp(*content ? content : "empty", expected->content) != 0)
		return report(comparison, "content", content, expected->content);
	if (!expected->tree)
		return 0;
	if (strcmp(content, "xfs") == 0)
		return compare_xfs(comparison, listener);
	return compare_fat_with_tree(comparison->content, expected->tree, comparison->jobs,
	                             listener, comparison->error);
}

static int compare_boot_code(struct disk_comparison *comparison, const uint8_t *expected)
{
	uint8_t found[MBR_BOOT_CODE_SIZE];

	if (medium_read(comparison->disk.medium, 0, found, sizeof(found), comparison->error) < 0)
		return fail_in(comparison->error, "%s", comparison->disk.name);
	return memcmp(found, expected, sizeof(found)) == 0
	               ? 0
	               : report(comparison, "boot code", NULL, NULL);
}

static int compare_partition(struct disk_comparison *comparison,
                             const struct expected_part *expected, size_t index)
{
	const struct disk_summary *summary = comparison->disk.summary;

	comparison->expected = expected;
	comparison->found = summary->fields.partitions[index];
	comparison->content =
		partition_medium(comparison->disk.medium, &summary->table.partitions.items[index]);
	return compare_entry(comparison) < 0 || compare_content(comparison) < 0 ? -1 : 0;
}

static bool find_only_xfs(const struct xfspack_disk *disk, size_t *index)
{
	size_t count = 0;

	for (size_t i = 0; i < disk->partition_count; i++)
		if (strcmp(disk->partitions[i]->content, "xfs") == 0 && count++ == 0)
			*index = i;
	return count == 1;
}

int compare_with_expected(struct named_disk disk, const struct expected_disk *expected,
                          unsigned jobs, struct difference_listener listener, struct error *error)
{
	const struct partition_table *table = &disk.summary->table;
	struct disk_comparison comparison = {
		.disk = disk, .jobs = jobs, .listener = listener, .error = error};
	size_t only = 0;

	if (expected->is_one_filesystem && find_only_xfs(&disk.summary->fields, &only))
		return compare_partition(&comparison, expected->parts, only) < 0
		               ? -1
		               : comparison.differs;
	if (table->partitions.count != expected->part_count)
		return fail_with(error,
		                 "%s: it has %zu partitions, not %zu; give the --part options that "
		                 "built it, or choose one with --partition",
		                 disk.name, table->partitions.count, expected->part_count);
	if (expected->sector_size && expected->sector_size != table->sector_size)
		return fail_with(error, "%s: its sectors have %" PRIu32 " bytes, not %" PRIu32,
		                 disk.name, table->sector_size, expected->sector_size);
	if (expected->boot_code && compare_boot_code(&comparison, expected->boot_code) < 0)
		return -1;
	for (size_t i = 0; i < expected->part_count; i++)
		if (compare_partition(&comparison, &expected->parts[i], i) < 0)
			return -1;
	return comparison.differs;
}
