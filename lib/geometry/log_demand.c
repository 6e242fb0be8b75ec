/*
 * The least log that Linux mounts.
 *
 * Before an operation starts, Linux reserves log space for its worst case. An operation is a chain
 * of steps, and each step is given room for the costliest thing that any of them may do, such as
 * splitting every level of the trees that it touches. The log must hold the largest reservation
 * three times.
 *
 * The figure is part of the format in all but name: Linux still uses old overestimates for it, so
 * that old kernels mount new filesystems. Only those with parent pointers get the corrected ones.
 * Even so it has changed a few times, in both directions. Operations that can never be the largest
 * are left out here.
 */
#include "geometry/heights.h"
#include "geometry/steps.h"

enum {
	BUFFER_OVERHEAD = 128, /* with each logged block or sector */
	INODE_OVERHEAD = 248,
	QUOTA_COST = 768,
	OPERATION_HEADER = 12,
	TRANSACTION_HEADERS = 40,
	DABTREE_HEIGHT = 5,
	OLD_SHARED_RMAP_HEIGHT = 9,
	PARENT_STEPS = 3, /* that setting an attribute adds to a chain */
	PARENT_ADD_COST = 308,
	PARENT_RENAME_COST = 1192,
};

/* The releases of Linux fall into eras, each with one way to work out the least log. */
enum era {
	ERA_FIRST,
	ERA_INODE_CHUNKS, /* truncating no longer pays for freeing inodes; creating was reworked */
	ERA_REALTIME,     /* writing and truncating pay for the realtime bitmap */
	ERA_WHITEOUTS,    /* renaming pays for a fifth inode */
	ERA_ATOMIC_WRITES,
	ERA_NEWEST = ERA_ATOMIC_WRITES,
};

static const struct release era_starts[] = {
	[ERA_INODE_CHUNKS] = {4, 16},
	[ERA_REALTIME] = {5, 5},
	[ERA_WHITEOUTS] = {6, 1},
	[ERA_ATOMIC_WRITES] = {6, 16},
};

/* The bytes that logging each thing takes. */
struct prices {
	enum era era;
	uint64_t block;
	uint64_t sector;
	uint64_t inode;
	uint64_t mapping;    /* adding an extent to a file */
	uint64_t allocation; /* taking or freeing one extent */
	uint64_t refcount;   /* changing the sharing of one extent */
	uint64_t realtime;   /* taking or freeing one realtime extent, or 0 */
	uint64_t inode_tree; /* changing one tree of inode chunks */
	uint64_t entry;      /* adding or removing a name */
};

struct reservation {
	uint64_t step; /* bytes */
	uint64_t steps;
};

/* A split changes two blocks on every level below the root. */
static uint64_t split_blocks(uint32_t height)
{
	return 2 * height - 1;
}

/* The extent tree blocks that mapping this many new blocks may add. */
static uint64_t mapping_blocks(const struct geometry *geometry, uint64_t blocks, uint32_t height)
{
	const uint64_t capacity = (geometry->block_size - sizeof(struct disk_ag_btree_header)) /
	                          sizeof(struct disk_free_record);

	return divide_up(blocks, divide_up(capacity, 2)) * (height - 1);
}

static struct prices price_list(const struct geometry *geometry, enum era era)
{
	const struct features *features = &geometry->features;
	const uint64_t block = geometry->block_size + BUFFER_OVERHEAD;
	const uint32_t data_height = max_data_fork_height(geometry);
	const uint32_t rmap_height = features->reflink && !features->parent
	                                     ? OLD_SHARED_RMAP_HEIGHT
	                                     : max_rmap_height(geometry);
	const uint64_t allocation = block * (2 * split_blocks(max_free_space_height(geometry)) +
	                                     (features->rmapbt ? split_blocks(rmap_height) : 0));
	const uint64_t bitmap = divide_up(MAX_EXTENT_BLOCKS / geometry->realtime.extent_blocks,
	                                  bytes_in(geometry, 8));
	const uint64_t directory = blocks_in(geometry, geometry->directory_block_size);
	const uint64_t directory_block =
		directory + mapping_blocks(geometry, directory, data_height);

	return (struct prices){
		.era = era,
		.block = block,
		.sector = geometry->sector_size + BUFFER_OVERHEAD,
		.inode = geometry->inode_size + INODE_OVERHEAD,
		.mapping = block * data_height,
		.allocation = allocation,
		.refcount =
			features->reflink ? block * split_blocks(max_refcount_height(geometry)) : 0,
		.realtime =
			geometry->realtime.blocks && era >= ERA_REALTIME ? block * (bitmap + 1) : 0,
		.inode_tree = block * max_inode_tree_height(geometry) + allocation,
		/* A path through the hash tree, a data block and a free-index block. */
		.entry = block * ((DABTREE_HEIGHT + 2) * directory_block + 1),
	};
}

static uint64_t extent_steps(const struct features *features)
{
	if (!features->parent)
		return features->reflink ? 8 : 2;
	return 2U + (features->reflink || features->rmapbt) + features->reflink + features->rmapbt;
}

/* The old estimate changes reference counts in the same step as it frees extents. */
static uint64_t extent_price(const struct features *features, const struct prices *price)
{
	return price->allocation + (features->parent ? 0 : price->refcount);
}

/* The dearest write is the one that adds a block of quota records. */
static struct reservation writing(const struct geometry *geometry, const struct prices *price)
{
	const uint64_t file = price->inode + price->mapping + 3 * price->sector;
	uint64_t step =
		max_u64(file, 5 * price->sector) + 2 * extent_price(&geometry->features, price);

	if (price->realtime)
		step = max_u64(step, file + price->realtime + price->allocation);
	return (struct reservation){QUOTA_COST + step + price->block - 1,
	                            extent_steps(&geometry->features)};
}

static struct reservation truncating(const struct geometry *geometry, const struct prices *price)
{
	const uint64_t extent = extent_price(&geometry->features, price);
	/* One more extent, and a record of each buffer that freeing a chunk of inodes cancels. */
	const uint64_t chunk =
		extent + BUFFER_OVERHEAD * (7 + (uint64_t)inode_chunk_blocks(geometry) +
	                                    max_inode_tree_height(geometry));
	/* Atomic writes reserve as much as this, and there the steps of rmapbt count. */
	const bool atomic = geometry->features.rmapbt && price->era >= ERA_ATOMIC_WRITES;
	uint64_t step =
		max_u64(price->inode + price->mapping + price->block,
	                9 * price->sector + 4 * extent + (price->era == ERA_FIRST ? chunk : 0));

	if (price->realtime)
		step = max_u64(step, 5 * price->sector + 2 * (price->realtime + price->allocation));
	return (struct reservation){QUOTA_COST + step,
	                            max_u64(extent_steps(&geometry->features), atomic ? 4 : 0)};
}

static struct reservation renaming(const struct geometry *geometry, const struct prices *price)
{
	const bool parent = geometry->features.parent;
	const uint64_t inodes = price->era >= ERA_WHITEOUTS ? 5 : 4;
	const uint64_t step = max_u64(inodes * price->inode + 2 * price->entry,
	                              7 * price->sector + 3 * price->allocation);

	return (struct reservation){QUOTA_COST + step + (parent ? PARENT_RENAME_COST : 0),
	                            parent ? 2 + PARENT_STEPS : 2};
}

/* The dearest new file is a long symlink. */
static struct reservation creating(const struct geometry *geometry, const struct prices *price)
{
	const bool parent = geometry->features.parent;
	const bool finobt = geometry->features.finobt;
	const uint64_t free_inode_tree = finobt ? price->inode_tree : 0;
	const uint64_t target = KiB + BUFFER_OVERHEAD;
	uint64_t new_chunk =
		2 * price->sector + geometry->sector_size + price->allocation + price->inode_tree;
	uint64_t new_name = 2 * price->inode + price->sector + geometry->block_size + price->entry;

	if (price->era == ERA_FIRST) {
		/* A new chunk paid for no split of the inode trees, and a name for one more block.
		 */
		new_chunk -= (1U + finobt) * price->allocation;
		new_name += finobt ? geometry->block_size : 0;
	}
	return (struct reservation){QUOTA_COST + max_u64(new_chunk, new_name) + free_inode_tree +
	                                    target + (parent ? PARENT_ADD_COST : 0),
	                            parent ? 3 + PARENT_STEPS : 3};
}

static struct reservation freeing_inode(const struct geometry *geometry, const struct prices *price)
{
	const uint64_t cluster =
		max_u32(geometry->inode_size * INODES_PER_CHUNK / 2, geometry->block_size);
	const uint64_t chunk = price->allocation + inode_chunk_blocks(geometry) * BUFFER_OVERHEAD;

	if (price->era == ERA_FIRST) /* it never cost more than truncating */
		return (struct reservation){0};
	return (struct reservation){QUOTA_COST + price->inode + 4 * price->sector + 2 * cluster +
	                                    chunk +
	                                    (1U + geometry->features.finobt) * price->inode_tree,
	                            2};
}

/* It logs the whole summary, which has a counter for each bitmap block and size class. */
static struct reservation growing_realtime(const struct geometry *geometry,
                                           const struct prices *price)
{
	const struct realtime_geometry *realtime = &geometry->realtime;
	const uint64_t summary = sizeof(uint32_t) * log2_up(realtime->extents + 1) *
	                         (uint64_t)realtime->bitmap_blocks;

	return (struct reservation){price->sector + 2 * price->inode + price->block +
	                                    round_up(summary, geometry->block_size) +
	                                    BUFFER_OVERHEAD,
	                            1};
}

/* For the largest value that a leaf holds. The old estimate takes its bytes for blocks. */
static struct reservation setting_attribute(const struct geometry *geometry,
                                            const struct prices *price)
{
	const uint32_t height = max_attr_fork_height(geometry);
	const uint64_t value = geometry->features.parent ? 1 : geometry->block_size / 4 * 3 - 257;
	const uint64_t new_blocks = DABTREE_HEIGHT * (1 + mapping_blocks(geometry, 1, height)) + 1 +
	                            mapping_blocks(geometry, value, height);

	return (struct reservation){QUOTA_COST + price->inode + price->sector +
	                                    DABTREE_HEIGHT * price->block +
	                                    new_blocks * (price->sector + height * price->block),
	                            3};
}

static struct reservation largest_reservation(const struct geometry *geometry, enum era era)
{
	const struct prices price = price_list(geometry, era);
	const struct reservation candidates[] = {
		writing(geometry, &price),       truncating(geometry, &price),
		renaming(geometry, &price),      creating(geometry, &price),
		freeing_inode(geometry, &price), growing_realtime(geometry, &price),
	};
	const struct reservation attribute = setting_attribute(geometry, &price);
	struct reservation largest = {0};

	for (size_t i = 0; i < COUNT_OF(candidates); i++)
		if (candidates[i].step * candidates[i].steps > largest.step * largest.steps)
			largest = candidates[i];
	/* One step of it competes with whole chains, which is why the minimum is not monotonic. */
	return attribute.step > largest.step * largest.steps ? attribute : largest;
}

/* A step with the headers of the log records that carry it, and of the one that commits it. */
static uint64_t in_records(uint64_t step, uint64_t record_size)
{
	const uint64_t header = record_size / 64;
	const uint64_t body = step + TRANSACTION_HEADERS;
	const uint64_t records = divide_up(body, record_size - header - OPERATION_HEADER);

	return body + records * (OPERATION_HEADER + header) + header;
}

static uint64_t least_blocks(const struct geometry *geometry, struct reservation largest,
                             uint64_t record_size)
{
	const uint64_t stripe = geometry->log.stripe_unit;
	const uint64_t padding = stripe ? stripe : BASIC_BLOCK_SIZE;
	const uint64_t step = in_records(largest.step, record_size);
	const uint64_t chain = round_up((step + 2 * padding) * largest.steps, padding);
	const uint64_t slack = 2 * (stripe ? stripe : MAX_LOG_STRIPE_UNIT);

	return divide_up(3 * (chain + slack), geometry->block_size);
}

/* What Linux writes unless it is mounted with logbsize. */
static uint64_t default_record_size(const struct geometry *geometry)
{
	return max_u64(geometry->log.stripe_unit, 32 * KiB);
}

static enum era era_of(struct release version)
{
	enum era era = ERA_NEWEST;

	while (is_older(version, era_starts[era]))
		era--;
	return era;
}

struct log_demand log_demand(const struct geometry *geometry, struct release oldest)
{
	struct log_demand demand = {.minimum_blocks = MIN_LOG_BLOCKS};

	for (enum era era = oldest.major ? era_of(oldest) : ERA_NEWEST; era <= ERA_NEWEST; era++) {
		const struct reservation largest = largest_reservation(geometry, era);
		/* mkfs.xfs reckons with the largest records, Linux with those that it will write.
		 */
		const uint64_t blocks =
			max_u64(least_blocks(geometry, largest, MAX_LOG_STRIPE_UNIT),
		                least_blocks(geometry, largest, default_record_size(geometry)));

		demand.minimum_blocks = max_u64(demand.minimum_blocks, blocks);
		demand.transaction = largest.step * largest.steps;
	}
	return demand;
}

struct release geometry_first_linux_for_log(const struct geometry *geometry, struct release oldest)
{
	bool refused_before = false;

	for (enum era era = era_of(oldest); era <= ERA_NEWEST; era++) {
		const bool refused = geometry->log.blocks <
		                     least_blocks(geometry, largest_reservation(geometry, era),
		                                  default_record_size(geometry));

		if (refused_before && !refused)
			oldest = era_starts[era];
		refused_before = refused;
	}
	return oldest;
}
