/* A disk's partitions and what they hold, in the form of the public API. */
#pragma once

#include "xfspack.h"

#include "host/content_probe.h"
#include "medium/partitions.h"

enum {
	UUID_TEXT_SIZE = 37
};

struct partition_summary {
	struct xfspack_partition fields;
	char type_id[UUID_TEXT_SIZE];
	char partuuid[UUID_TEXT_SIZE];
	char label[3 * GPT_NAME_UNITS + 1];
	struct content_identity content;
};

/* It points into itself, so it cannot be moved. */
struct disk_summary {
	struct xfspack_disk fields;
	struct partition_table table;
	struct partition_summary *partitions; /* in the table's order */
	const struct xfspack_partition *list[MAX_PARTITIONS];
	const char *flaws[MAX_TABLE_FLAWS + 1];
	char uuid[UUID_TEXT_SIZE];
};

/* Returns NULL on failure. */
struct disk_summary *summarize_disk(const struct medium *disk, struct error *error);
void disk_summary_free(struct disk_summary *summary);
