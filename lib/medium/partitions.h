/* Reads the GPT or MBR of a medium. The messages do not name the disk. */
#pragma once

#include <stdbool.h>

#include "base/span.h"
#include "format/disk/gpt.h"
#include "medium/medium.h"

enum {
	MAX_PARTITIONS = 256, /* as in Linux */
	MAX_TABLE_FLAWS = 8,
};

enum table_kind {
	TABLE_NONE,
	TABLE_GPT,
	TABLE_MBR,
};

struct partition {
	unsigned number; /* as in fdisk; logical partitions count from 5 */
	struct span range;
	bool is_extended;
	bool is_misplaced; /* outside the sectors that the GPT gives to partitions */

	uint8_t mbr_type;
	struct uuid type;
	struct uuid uuid;
	le16 name[GPT_NAME_UNITS];
};

struct partition_table {
	enum table_kind kind;
	uint64_t disk_size;
	uint32_t sector_size;
	struct span usable; /* what the table itself leaves free */
	struct uuid uuid;
	uint32_t mbr_id;
	struct {
		ARRAY_OF(struct partition);
	} partitions;

	/* What is wrong with the table. One sound copy of a GPT still gives its partitions. */
	unsigned flaw_count;
	char flaws[MAX_TABLE_FLAWS][128];
};

/* Fails only if the medium does, or past a limit. Free the table also after a failure. */
int partition_table_read(const struct medium *disk, struct partition_table *table,
                         struct error *error);
void partition_table_free(struct partition_table *table);

/* Fails if the table has no partitions, and says why. */
int partition_expect_any(const struct partition_table *table, struct error *error);
/* Returns NULL unless the partition exists and can hold a filesystem. */
const struct partition *partition_by_number(const struct partition_table *table, unsigned number,
                                            struct error *error);
/* Fails for an extended partition, and for one that lies where it cannot. */
int partition_expect_usable(const struct partition_table *table, const struct partition *partition,
                            struct error *error);

static inline struct medium partition_medium(const struct medium *disk,
                                             const struct partition *partition)
{
	return medium_range(disk, partition->range.offset, partition->range.length);
}
