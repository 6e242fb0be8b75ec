/* Lists what one AG holds, as the records of its B+trees. */
#pragma once

#include "plan/layout.h"

/* AG blocks that belong to no inode. The owner is as in an rmap record. */
struct held_run {
	uint32_t start;
	uint32_t length;
	uint64_t owner;
};

struct held_runs {
	ARRAY_OF(struct held_run);
};

/* Where a mapping of blocks that may be shared begins (1) or ends (-1). */
struct sharing_edge {
	uint32_t block;
	int32_t step;
};

struct ag_records {
	struct {
		ARRAY_OF(struct disk_free_record);
	} free, free_by_size;
	struct {
		ARRAY_OF(struct disk_inode_record);
	} inodes, free_inodes;
	struct {
		ARRAY_OF(struct disk_refcount_record);
	} refcounts;
	struct {
		ARRAY_OF(struct disk_rmap_record);
	} rmaps;               /* empty without the feature */
	struct held_runs held; /* scratch space, as is the next */
	struct {
		ARRAY_OF(struct sharing_edge);
	} edges;
};

/* Fills layout->by_place, and each AG's part of it, with each AG's extents in the order listed. */
int order_extents_by_place(struct layout *layout, struct error *error);

int compare_held_runs(const void *a, const void *b);

/* Refills `records` for this AG. `trees` has the B+tree and AGFL blocks that are known so far. */
int list_ag_records(struct ag_records *records, const struct layout *layout, uint32_t ag,
                    const struct held_runs *trees, struct error *error);

/* Adds an rmap record, or extends the last one: XFS requires adjacent records to be merged. */
int add_rmap(struct ag_records *records, uint32_t start, uint32_t length, uint64_t owner,
             uint64_t offset, struct error *error);

/* Sorts the rmap records, and fills free_by_size. */
int sort_ag_records(struct ag_records *records, struct error *error);

const void *records_of_tree(const struct ag_records *records, enum btree_kind kind, size_t *count);

/* Gives the AG's trees copies of the sorted records, and sets the counters of its headers. */
int keep_ag_records(const struct ag_records *records, struct ag_plan *plan, struct arena *arena,
                    struct error *error);

void ag_records_free(struct ag_records *records);
