/* Lists what one AG holds, as the records of its B+trees. */
#pragma once

#include "plan/layout.h"

struct ag_records {
	struct {
		ARRAY_OF(struct disk_free_record);
	} free; /* by start */
	struct {
		ARRAY_OF(struct disk_inode_record);
	} inodes;
	struct {
		ARRAY_OF(struct disk_refcount_record);
	} refcounts;
	struct {
		ARRAY_OF(struct disk_rmap_record);
	} rmaps; /* not sorted yet; empty without the feature */
};

/* Fills layout->by_place, and each AG's part of it. */
int order_extents_by_place(struct layout *layout, struct error *error);

/* Refills `records` for this AG. The blocks that its B+trees will take are still listed as free. */
int list_ag_records(struct ag_records *records, const struct layout *layout, uint32_t ag,
                    struct error *error);

/* Adds an rmap record, or extends the last one: XFS requires adjacent records to be merged. */
int add_rmap(struct ag_records *records, uint32_t start, uint32_t length, uint64_t owner,
             uint64_t offset, struct error *error);

void ag_records_free(struct ag_records *records);
