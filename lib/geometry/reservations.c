/*
 * Before Linux starts a transaction, it reserves log space for the worst case, such as a split at
 * every level of each B+tree that the transaction touches. An operation may roll through a chain of
 * transactions, each with the same reservation, so a log res is the largest of its stages.
 *
 * Each tr_* function gives the reservation of that name in the kernel's xfs_trans_resv.c, in the
 * form that xfs_log_rlimit.c uses for the minimum log size. That form keeps some old overestimates,
 * so that old kernels still mount new filesystems. Only filesystems with parent pointers, which no
 * old kernel mounts, get the corrected figures.
 *
 * Reservations that can never be the largest are left out: tr_create and tr_mkdir, for example, are
 * always below tr_symlink.
 */
#include "geometry/reservations.h"

#include "format/disk/dabtree.h"
#include "geometry/heights.h"
#include "geometry/steps.h"

enum {
	BUFFER_OVERHEAD = 128,         /* xfs_buf_log_overhead(), for each logged buffer */
	INODE_OVERHEAD = 248,          /* what xfs_calc_inode_res() adds to the inode size */
	DQUOT_LOG_RES = 768,           /* XFS_DQUOT_LOGRES */
	OLD_REFLINK_RMAP_HEIGHT = 9,   /* XFS_OLD_REFLINK_RMAP_MAXLEVELS */
	ATTRSET_LOG_COUNT = 3,         /* also added wherever a parent pointer is set */
	PARENT_LINK_OVERHEAD = 308,    /* the intent item that adds one parent pointer */
	PARENT_RENAME_OVERHEAD = 1192, /* those that replace, remove and add one */
	REMAP_INTENT_OVERHEAD = 208,   /* the intent items that remap one extent */
};

/* The terms that reservations are sums of: bytes of log, overhead included. */
struct terms {
	enum era era;
	uint64_t block;
	uint64_t sector; /* the superblock, an AGF, an AGI or an AGFL */
	uint64_t inode;
	uint64_t bmbt;       /* one block at each level of a data fork's bmbt */
	uint64_t allocfree;  /* the allocfree block count of one extent: bnobt, cntbt and rmapbt */
	uint64_t refcountbt; /* a full split; 0 without reflink */
	uint64_t rtalloc;    /* bitmap and summary blocks for one realtime extent, or 0 */
	uint64_t inobt;      /* a change to the inobt or the finobt, with one allocation */
	uint64_t dirop;      /* adding or removing a name: XFS_DIROP_LOG_COUNT blocks */
};

/* A full split logs two blocks at each level below the root, and the root. */
static uint64_t split_blocks(uint32_t height)
{
	return 2 * height - 1;
}

/* The bmbt blocks that mapping this many new blocks may add: XFS_NEXTENTADD_SPACE_RES. */
static uint64_t new_bmbt_blocks(const struct geometry *geometry, uint64_t blocks, uint32_t height)
{
	const uint64_t capacity = (geometry->block_size - sizeof(struct disk_ag_btree_header)) /
	                          sizeof(struct disk_free_record);

	return divide_up(blocks, divide_up(capacity, 2)) * (height - 1);
}

/* xfs_allocfree_block_count() for one extent. */
static uint64_t allocfree_block_count(const struct geometry *geometry)
{
	const struct features *features = &geometry->features;
	const uint32_t rmap_height = features->reflink && !features->parent
	                                     ? OLD_REFLINK_RMAP_HEIGHT
	                                     : max_rmap_height(geometry);

	return 2 * split_blocks(max_free_space_height(geometry)) +
	       (features->rmapbt ? split_blocks(rmap_height) : 0);
}

static struct terms terms_of(const struct geometry *geometry, enum era era)
{
	const uint64_t block = geometry->block_size + BUFFER_OVERHEAD;
	const uint32_t data_height = max_data_fork_height(geometry);
	const uint64_t allocfree = block * allocfree_block_count(geometry);
	const uint64_t bitmap = divide_up(MAX_EXTENT_BLOCKS / geometry->realtime.extent_blocks,
	                                  bytes_in(geometry, 8));
	const uint64_t directory = blocks_in(geometry, geometry->directory_block_size);
	const uint64_t directory_block =
		directory + new_bmbt_blocks(geometry, directory, data_height);

	return (struct terms){
		.era = era,
		.block = block,
		.sector = geometry->sector_size + BUFFER_OVERHEAD,
		.inode = geometry->inode_size + INODE_OVERHEAD,
		.bmbt = block * data_height,
		.allocfree = allocfree,
		.refcountbt = geometry->features.reflink
	                              ? block * split_blocks(max_refcount_height(geometry))
	                              : 0,
		.rtalloc =
			geometry->realtime.blocks && era >= ERA_REALTIME ? block * (bitmap + 1) : 0,
		.inobt = block * max_inode_tree_height(geometry) + allocfree,
		/* A path through the dabtree, a data block and a free index block. */
		.dirop = block * ((MAX_DABTREE_HEIGHT + 2) * directory_block + 1),
	};
}

/* Of tr_write and tr_itruncate. The corrected count adds one for each kind of deferred update. */
static uint64_t write_log_count(const struct features *features)
{
	if (!features->parent)
		return features->reflink ? 8 : 2;
	return 2U + (features->reflink || features->rmapbt) + features->reflink + features->rmapbt;
}

/* To allocate or free one extent. The old estimate includes the refcountbt update. */
static uint64_t extent_res(const struct features *features, const struct terms *res)
{
	return res->allocfree + (features->parent ? 0 : res->refcountbt);
}

static struct reservation tr_write(const struct geometry *geometry, const struct terms *res)
{
	const uint64_t file = res->inode + res->bmbt + 3 * res->sector;
	uint64_t log_res =
		max_u64(file, 5 * res->sector) + 2 * extent_res(&geometry->features, res);

	if (res->rtalloc)
		log_res = max_u64(log_res, file + res->rtalloc + res->allocfree);
	return (struct reservation){DQUOT_LOG_RES + log_res, write_log_count(&geometry->features)};
}

/* A write to a quota file that also logs the new block of dquots, so it always exceeds tr_write. */
static struct reservation tr_qm_dqalloc(const struct geometry *geometry, const struct terms *res)
{
	const struct reservation write = tr_write(geometry, res);

	return (struct reservation){write.log_res + res->block - 1, write.log_count};
}

static struct reservation tr_itruncate(const struct geometry *geometry, const struct terms *res)
{
	const uint64_t extent = extent_res(&geometry->features, res);
	/* Freeing an inode chunk: one more extent, and a record for each buffer that it cancels. */
	const uint64_t chunk =
		extent + BUFFER_OVERHEAD * (7 + (uint64_t)inode_chunk_blocks(geometry) +
	                                    max_inode_tree_height(geometry));
	/* Atomic writes have this log res too, with a log count that allows for the rmapbt. */
	const bool atomic = geometry->features.rmapbt && res->era >= ERA_ATOMIC_WRITES;
	uint64_t log_res =
		max_u64(res->inode + res->bmbt + res->block,
	                9 * res->sector + 4 * extent + (res->era == ERA_FIRST ? chunk : 0));

	if (res->rtalloc)
		log_res = max_u64(log_res, 5 * res->sector + 2 * (res->rtalloc + res->allocfree));
	return (struct reservation){DQUOT_LOG_RES + log_res,
	                            max_u64(write_log_count(&geometry->features), atomic ? 4 : 0)};
}

static struct reservation tr_rename(const struct geometry *geometry, const struct terms *res)
{
	const bool parent = geometry->features.parent;
	const uint64_t inodes = res->era >= ERA_WHITEOUTS ? 5 : 4;
	const uint64_t log_res =
		max_u64(inodes * res->inode + 2 * res->dirop, 7 * res->sector + 3 * res->allocfree);

	return (struct reservation){DQUOT_LOG_RES + log_res + (parent ? PARENT_RENAME_OVERHEAD : 0),
	                            parent ? 2 + ATTRSET_LOG_COUNT : 2};
}

/* The log res of tr_create, and the longest target. No other new file reserves as much. */
static struct reservation tr_symlink(const struct geometry *geometry, const struct terms *res)
{
	const bool parent = geometry->features.parent;
	const bool finobt = geometry->features.finobt;
	const uint64_t finobt_res = finobt ? res->inobt : 0;
	const uint64_t target = KiB + BUFFER_OVERHEAD;
	uint64_t new_chunk = 2 * res->sector + geometry->sector_size + res->allocfree + res->inobt;
	uint64_t new_name = 2 * res->inode + res->sector + geometry->block_size + res->dirop;

	if (res->era == ERA_FIRST) {
		/* A new chunk reserved no allocation for the inobt or finobt. */
		new_chunk -= (1U + finobt) * res->allocfree;
		new_name += finobt ? geometry->block_size : 0;
	}
	return (struct reservation){DQUOT_LOG_RES + max_u64(new_chunk, new_name) + finobt_res +
	                                    target + (parent ? PARENT_LINK_OVERHEAD : 0),
	                            parent ? 3 + ATTRSET_LOG_COUNT : 3};
}

static struct reservation tr_ifree(const struct geometry *geometry, const struct terms *res)
{
	const uint64_t cluster =
		max_u32(geometry->inode_size * INODES_PER_CHUNK / 2, geometry->block_size);
	const uint64_t chunk = res->allocfree + inode_chunk_blocks(geometry) * BUFFER_OVERHEAD;

	if (res->era == ERA_FIRST) /* it never exceeded tr_itruncate */
		return (struct reservation){0};
	return (struct reservation){DQUOT_LOG_RES + res->inode + 4 * res->sector + 2 * cluster +
	                                    chunk + (1U + geometry->features.finobt) * res->inobt,
	                            2};
}

/* It logs the whole realtime summary, which has a counter for each bitmap block and size class. */
static struct reservation tr_growrtfree(const struct geometry *geometry, const struct terms *res)
{
	const struct realtime_geometry *realtime = &geometry->realtime;
	const uint64_t summary = sizeof(uint32_t) * log2_up(realtime->extents + 1) *
	                         (uint64_t)realtime->bitmap_blocks;

	return (struct reservation){res->sector + 2 * res->inode + res->block +
	                                    round_up(summary, geometry->block_size) +
	                                    BUFFER_OVERHEAD,
	                            1};
}

/*
 * Sets the largest value that is local to a leaf, so tr_attrsetrt is added for each block that this
 * may allocate. The old estimate mistakes the value's bytes for blocks.
 */
static struct reservation tr_attrsetm(const struct geometry *geometry, const struct terms *res)
{
	const uint32_t height = max_attr_fork_height(geometry);
	const uint64_t value = geometry->features.parent ? 1 : geometry->block_size / 4 * 3 - 257;
	const uint64_t new_blocks =
		MAX_DABTREE_HEIGHT * (1 + new_bmbt_blocks(geometry, 1, height)) + 1 +
		new_bmbt_blocks(geometry, value, height);
	const uint64_t tr_attrsetrt = res->sector + height * res->block;

	return (struct reservation){DQUOT_LOG_RES + res->inode + res->sector +
	                                    MAX_DABTREE_HEIGHT * res->block +
	                                    new_blocks * tr_attrsetrt,
	                            ATTRSET_LOG_COUNT};
}

struct reservation largest_reservation(const struct geometry *geometry, enum era era)
{
	const struct terms res = terms_of(geometry, era);
	const struct reservation candidates[] = {
		tr_qm_dqalloc(geometry, &res), tr_itruncate(geometry, &res),
		tr_rename(geometry, &res),     tr_symlink(geometry, &res),
		tr_ifree(geometry, &res),      tr_growrtfree(geometry, &res),
	};
	const struct reservation attribute = tr_attrsetm(geometry, &res);
	struct reservation largest = {0};

	for (size_t i = 0; i < COUNT_OF(candidates); i++)
		if (reserved_bytes(candidates[i]) > reserved_bytes(largest))
			largest = candidates[i];
	/*
	 * Linux compares tr_attrsetm without its log count, but applies the count if it wins. So
	 * the minimum log size can fall when another reservation grows.
	 */
	return attribute.log_res > reserved_bytes(largest) ? attribute : largest;
}

/*
 * At worst each block is an extent of its own, with its own intent items. A transaction carries all
 * of those, and finishes one. No old kernel computes this, so it has no old overestimates.
 */
struct reservation atomic_write_reservation(const struct geometry *geometry, uint64_t blocks)
{
	const struct terms res = terms_of(geometry, ERA_ATOMIC_WRITES);
	const bool rmapbt = geometry->features.rmapbt;
	const uint64_t allocfree = 2 * split_blocks(max_free_space_height(geometry)) +
	                           (rmapbt ? split_blocks(max_rmap_height(geometry)) : 0);
	const uint64_t freeing = 3 * res.sector + allocfree * res.block;
	const uint64_t mapping = DQUOT_LOG_RES + res.inode + res.bmbt + res.block;
	const uint64_t step = max_u64(max_u64(freeing, mapping), res.sector + res.refcountbt);

	return (struct reservation){blocks * REMAP_INTENT_OVERHEAD + step, 4U + rmapbt};
}
