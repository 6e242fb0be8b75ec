#include "read/check/disk.h"

#include <string.h>

#include "base/text.h"
#include "read/check/lost_superblock.h"
#include "read/check/verify.h"
#include "read/check/verity.h"
#include "read/fat/scan.h"

struct disk_check {
	const struct medium *disk;
	struct disk_summary *summary;
	unsigned jobs;
	size_t index;       /* in the table */
	unsigned partition; /* that is being checked, or 0 */
	unsigned findings;
	xfspack_finding_function *function;
	void *context;
};

/* The context is the check. Returns a value other than 0 if the caller cancels. */
static int pass_finding(void *context, const struct xfspack_finding *finding)
{
	struct disk_check *check = context;
	struct xfspack_finding placed = *finding;

	if (check->findings == XFSPACK_MAX_FINDINGS)
		return 0;
	check->findings++;
	placed.partition = check->partition;
	return check->function ? check->function(check->context, &placed) : 0;
}

static int report(struct disk_check *check, const char *structure, const char *message,
                  struct error *error)
{
	const struct xfspack_finding finding = {.structure = structure, .message = message};

	return pass_finding(check, &finding) ? fail_cancelled(error) : 0;
}

static int check_xfs(struct disk_check *check, struct medium content, struct error *error)
{
	struct filesystem fs;

	if (filesystem_open(&fs, content, error) < 0)
		return is_damage(&fs, error) ? report(check, "superblock", error->message, error)
		                             : -1;
	return verify_filesystem(&fs, check->jobs, pass_finding, check, error) < 0 ? -1 : 0;
}

static int check_fat(struct disk_check *check, struct medium content, struct error *error)
{
	return verify_fat(content, pass_finding, check, error) < 0 ? -1 : 0;
}

static bool has_uuid(const struct partition *partition, const uint8_t *uuid)
{
	return memcmp(partition->uuid.bytes, uuid, sizeof(partition->uuid)) == 0;
}

/* The halves of the root hash are the UUIDs of the data's partition and of the tree's. */
static int check_pair(struct disk_check *check, const struct hash_tree *tree, struct error *error)
{
	const struct partition_table *table = &check->summary->table;
	const bool is_named_so =
		has_uuid(&table->partitions.items[check->index], tree->root + sizeof(struct uuid));

	for (size_t i = 0; is_named_so && i < table->partitions.count; i++)
		if (has_uuid(&table->partitions.items[i], tree->root))
			return hash_tree_check(
				tree, partition_medium(check->disk, &table->partitions.items[i]),
				check->jobs, error);
	error_set(error, ERROR_FAILED, 0,
	          "its root hash does not give the UUIDs of a pair of partitions");
	return 1;
}

static int check_verity(struct disk_check *check, struct medium content, struct error *error)
{
	struct hash_tree tree;
	int result = hash_tree_open(&tree, content, error);

	if (result == 0)
		result = check_pair(check, &tree, error);
	return result > 0 ? report(check, "hash tree", error->message, error) : result;
}

/* Only its type or its name says that a hash tree is paired by UUID. */
static const char *content_to_check(const struct xfspack_partition *fields)
{
	const bool is_paired =
		ends_with(fields->type, "-verity") || ends_with(fields->label, "verity");

	if (strcmp(fields->content, "verity") == 0)
		return is_paired ? "verity" : "";
	return fields->content;
}

/* Each reports its findings, and fails only if it cannot finish. */
static const struct {
	const char *content;
	int (*run)(struct disk_check *check, struct medium content, struct error *error);
} CHECKS[] = {
	{"xfs", check_xfs},
	{"vfat", check_fat},
	{"verity", check_verity},
};

/* systemd-sysupdate gives a slot that is free this name, and leaves its old bytes. */
static bool should_hold_filesystem(const struct xfspack_partition *fields)
{
	static const char *const types[] = {"linux-generic", "0x83", "xbootldr", "home",
	                                    "srv",           "var",  "tmp"};
	bool is_for_files =
		(starts_with(fields->type, "root-") || starts_with(fields->type, "usr-")) &&
		!strstr(fields->type, "-verity");

	for (size_t i = 0; i < COUNT_OF(types); i++)
		is_for_files |= strcmp(fields->type, types[i]) == 0;
	return is_for_files && strcmp(fields->label, "_empty") != 0;
}

static int check_unknown(struct disk_check *check, struct medium content,
                         struct xfspack_partition *fields, struct error *error)
{
	uint64_t position = 0;
	const int found = find_secondary_superblock(&content, &position, error);

	if (found <= 0)
		return found;
	fields->is_checked = true;
	error_set(error, ERROR_FAILED, 0,
	          "it is gone, though a copy at byte %" PRIu64 " shows that this was XFS",
	          position);
	return report(check, "superblock", error->message, error);
}

static int check_partition(struct disk_check *check, const struct partition *partition,
                           struct xfspack_partition *fields, struct error *error)
{
	const struct medium content = partition_medium(check->disk, partition);

	check->partition = partition->number;
	if (!*fields->content && should_hold_filesystem(fields) &&
	    check_unknown(check, content, fields, error) < 0)
		return fail_in(error, "partition %u", partition->number);
	for (size_t i = 0; i < COUNT_OF(CHECKS); i++) {
		if (strcmp(content_to_check(fields), CHECKS[i].content) != 0)
			continue;
		if (CHECKS[i].run(check, content, error) < 0)
			return fail_in(error, "partition %u", partition->number);
		fields->is_checked = true;
	}
	return 0;
}

int verify_disk(const struct medium *disk, struct disk_summary *summary, unsigned jobs,
                xfspack_finding_function *function, void *context, struct error *error)
{
	const struct partition_table *table = &summary->table;
	struct disk_check check = {.disk = disk,
	                           .summary = summary,
	                           .jobs = jobs,
	                           .function = function,
	                           .context = context};

	for (unsigned i = 0; i < table->flaw_count; i++)
		if (report(&check, "partition table", table->flaws[i], error) < 0)
			return -1;
	for (; check.index < table->partitions.count && check.findings < XFSPACK_MAX_FINDINGS;
	     check.index++)
		if (check_partition(&check, &table->partitions.items[check.index],
		                    &summary->partitions[check.index].fields, error) < 0)
			return -1;
	return check.findings > 0;
}
