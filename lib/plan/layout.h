/*
 * The plan of one image: a place for every inode, extent and B+tree block. Writing only reads it.
 */
#pragma once

#include "base/arena.h"
#include "base/array.h"
#include "format/ag_headers.h"
#include "format/directory.h"
#include "format/inode.h"
#include "format/quota.h"
#include "format/records.h"
#include "plan/internal_tree.h"
#include "survey/survey.h"
#include "tree/tree.h"

/*
 * A slot is an index into layout->inodes. The order is the root, the leading nodes of the internal
 * tree, the tree's other nodes, and the other internal ones. Without a base, inode numbers ascend
 * with the slot.
 */
enum {
	ROOT_SLOT,
	FIRST_CHILD_SLOT = 1 + LEADING_INTERNAL_NODES,
};

enum extent_kind {
	EXTENT_FILE,
	EXTENT_UNWRITTEN,
	EXTENT_SHARED, /* maps the blocks of an EXTENT_FILE: another inode's, or a pooled one */
	EXTENT_DIRECTORY,
	EXTENT_SYMLINK,
	EXTENT_REALTIME_BITMAP,
	EXTENT_REALTIME_SUMMARY,
	EXTENT_QUOTA,
	EXTENT_ATTRIBUTES,
	EXTENT_DATA_BTREE, /* bmbt blocks; for these two, fork_block is the index within the bmbt */
	EXTENT_ATTR_BTREE,
};

/* A run of blocks within one AG, and its owner. */
struct extent {
	uint64_t fork_block;
	uint64_t image_block;
	uint32_t slot;
	uint32_t length : 24;
	uint32_t kind : 8;
};

/* A fork's range of layout->extents. The extents of its bmbt blocks, if any, come right after. */
struct fork_plan {
	uint32_t first;
	uint32_t count;
};

struct block_run {
	uint64_t start;
	uint64_t length;
};

/* The blocks of a sparse file that are not holes. */
struct data_runs {
	size_t count;
	const struct data_runs *unwritten; /* preallocated besides, also past EOF; or NULL */
	struct block_run runs[];
};

/* Blocks of a file that are written once, and that no fork holds but through a loan. */
struct pooled_run {
	uint64_t fork_block;
	uint64_t blocks;
	uint32_t slot;
	uint32_t users; /* how many mappings may refer to it */
};

/* A file's mapping of pooled blocks. */
struct loan {
	uint64_t fork_block;
	uint64_t blocks;
	uint64_t supplier_block;
	uint32_t supplier; /* slots; they may be the same */
	uint32_t borrower;
};

/* Ascending. They cover all of the file's data runs. */
struct loans {
	size_t count;
	struct loan items[];
};

struct inode_plan {
	uint64_t number;
	struct fork_plan forks[FORK_COUNT]; /* without extents, a fork lies in the inode */
	union {
		struct directory_shape directory;
		struct {
			const struct data_runs *sparse; /* NULL if it has no holes */
			uint32_t original;              /* the slot whose blocks it shares, or 0 */
			uint32_t copies;                /* how many other inodes share its blocks */
		} file;
	};
	uint32_t attr_blocks;
	uint8_t fork_offset;
	bool may_be_short; /* it fits in shortform if its inode numbers fit in 32 bits */
};

struct ag_plan {
	struct ag_values values;
	uint32_t btree_blocks;      /* of all its trees */
	const uint64_t *own_blocks; /* the trees' blocks by kind, then the AGFL's */
	const struct inode_chunk *chunks;
	uint32_t chunk_count;
	const struct block_run *inode_runs; /* the AG blocks of those chunks */
	uint32_t inode_run_count;
	/* Without a base, the chunks form one run, which the slots fill in order. */
	uint32_t first_slot;
	uint32_t inode_start;
	uint32_t inode_blocks;
	/*
	 * Its range of layout->by_place: the extents that own blocks, ascending, then shared ones.
	 */
	uint32_t first_extent;
	uint32_t first_shared;
	uint32_t end_extent;
};

/* One name of a node. */
struct link {
	uint32_t directory; /* node index */
	uint32_t entry;
};

struct layout {
	const struct tree *tree;
	struct internal_tree internal;
	struct geometry geometry;
	struct arena arena;

	uint32_t slot_count;
	struct inode_plan *inodes;
	struct {
		ARRAY_OF(struct extent);
	} extents;
	uint32_t *by_place; /* indexes of extents, AG by AG */
	struct ag_plan *ags;

	/* With parent pointers: node i's names are links[link_starts[i]] up to the next start. */
	uint32_t *link_starts;
	struct link *links;

	/* For the blocks that an image source shares; see pool.c. */
	struct {
		ARRAY_OF(struct pooled_run);
	} pool;                     /* by slot and fork block */
	struct fork_plan pooled;    /* their EXTENT_FILE extents, in the same order */
	const struct loans **loans; /* by slot, NULL for most; NULL without a pool */

	/* These are NULL without a base. */
	const struct survey *base;
	uint32_t *by_number;                     /* the slots, by ascending inode number */
	const struct arrangement **arrangements; /* by slot; NULL for most */

	struct quota_accounts quotas[QUOTA_KINDS];
	struct loss clamped_times;
	bool has_xattrs;
	uint64_t fork_blocks;  /* a lower bound on the blocks of all forks, at any size */
	uint64_t file_blocks;  /* of regular files; shared ones count once */
	uint64_t saved_blocks; /* by sharing */
	uint64_t inode_count;  /* in all chunks */
	uint64_t free_blocks;  /* as the superblock counts them */
	uint64_t writable_blocks;
};

static inline uint32_t slot_of(const struct node *node)
{
	return node->index == 0 ? ROOT_SLOT : node->index + FIRST_CHILD_SLOT - 1;
}

/* NULL for a slot of the user's tree. */
static inline const struct internal_node *internal_node(const struct layout *layout, uint32_t slot)
{
	const struct internal_tree *tree = &layout->internal;

	if (slot >= tree->later_slot)
		return &tree->nodes[LEADING_INTERNAL_NODES + slot - tree->later_slot];
	return slot > ROOT_SLOT && slot < FIRST_CHILD_SLOT ? &tree->nodes[slot - 1] : NULL;
}

/* An inode's rank counts the inodes in use that have lower numbers. */
static inline uint32_t slot_of_rank(const struct layout *layout, uint32_t rank)
{
	return layout->by_number ? layout->by_number[rank] : rank;
}

uint32_t rank_of_number(const struct layout *layout, uint64_t number);

/* For an internal slot, an empty file or directory. */
const struct node *layout_node(const struct layout *layout, uint32_t slot);

struct listing layout_listing(const struct layout *layout, uint32_t slot);

/*
 * Points *runs at the data runs of a regular file, and returns their count. For a file without
 * holes, the one run is stored in *whole.
 */
size_t layout_file_runs(const struct layout *layout, uint32_t slot, struct block_run *whole,
                        const struct block_run **runs);
uint64_t layout_file_blocks(const struct layout *layout, uint32_t slot);

static inline const struct loans *layout_loans(const struct layout *layout, uint32_t slot)
{
	return layout->loans ? layout->loans[slot] : NULL;
}

static inline bool is_pooled_extent(const struct layout *layout, uint32_t index)
{
	return index - layout->pooled.first < layout->pooled.count;
}

/* A regular file's preallocated runs, or NULL. */
static inline const struct data_runs *layout_unwritten(const struct layout *layout, uint32_t slot)
{
	const struct data_runs *sparse = layout->inodes[slot].file.sparse;

	return sparse ? sparse->unwritten : NULL;
}

/* The shape of a fork's bmbt. It has no blocks if the extents fit in the inode. */
struct tree_shape layout_fork_btree(const struct layout *layout, uint32_t slot, enum fork fork);

/* The blocks that a placed fork maps, and those of its bmbt. */
uint64_t layout_fork_blocks(const struct layout *layout, uint32_t slot, enum fork fork);

/* Options override what an image source says of a node, but the root of a base does not. */
const struct inheritance *layout_inheritance(const struct layout *layout, const struct node *node);
/* The project id of its inode. */
uint32_t layout_project(const struct layout *layout, const struct node *node);

/* Safe on a zeroed layout. */
void layout_free(struct layout *layout);
