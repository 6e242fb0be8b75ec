#include "read/check/disk.h"

#include <string.h>

#include "read/check/verify.h"

struct disk_check {
	const struct medium *disk;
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
	return verify_filesystem(&fs, pass_finding, check, error) < 0 ? -1 : 0;
}

/* Each reports its findings, and fails only if it cannot finish. */
static const struct {
	const char *content;
	int (*run)(struct disk_check *check, struct medium content, struct error *error);
} CHECKS[] = {
	{"xfs", check_xfs},
};

static int check_partition(struct disk_check *check, const struct partition *partition,
                           struct xfspack_partition *fields, struct error *error)
{
	check->partition = partition->number;
	for (size_t i = 0; i < COUNT_OF(CHECKS); i++) {
		if (strcmp(fields->content, CHECKS[i].content) != 0)
			continue;
		if (CHECKS[i].run(check, partition_medium(check->disk, partition), error) < 0)
			return fail_in(error, "partition %u", partition->number);
		fields->is_checked = true;
	}
	return 0;
}

int verify_disk(const struct medium *disk, struct disk_summary *summary,
                xfspack_finding_function *function, void *context, struct error *error)
{
	const struct partition_table *table = &summary->table;
	struct disk_check check = {.disk = disk, .function = function, .context = context};

	for (unsigned i = 0; i < table->flaw_count; i++)
		if (report(&check, "partition table", table->flaws[i], error) < 0)
			return -1;
	for (size_t i = 0; i < table->partitions.count && check.findings < XFSPACK_MAX_FINDINGS;
	     i++)
		if (check_partition(&check, &table->partitions.items[i],
		                    &summary->partitions[i].fields, error) < 0)
			return -1;
	return check.findings > 0;
}
