/* Loads the AGF, AGI, AGFL and B+trees of one AG, and claims their blocks. */
#include <string.h>

#include "read/btree_types.h"
#include "read/owners.h"

struct ag_loader {
	struct block_owners *owners;
	struct filesystem *fs;
	struct ag_metadata *result;
	uint32_t ag;
	enum tree_kind kind; /* of the tree that is being walked */
};

bool filesystem_has_tree(const struct filesystem *fs, enum tree_kind kind)
{
	const uint32_t feature = kind == TREE_FREE_INODES ? RO_COMPAT_FINOBT
	                         : kind == TREE_RMAP      ? RO_COMPAT_RMAPBT
	                         : kind == TREE_REFCOUNT  ? RO_COMPAT_REFLINK
	                                                  : 0;

	return (fs->ro_compat & feature) == feature;
}

static int claim_run(const struct ag_loader *loader, uint32_t start, uint32_t length,
                     uint64_t owner, enum block_use use, struct error *error)
{
	if (expect_ag_blocks(loader->fs, loader->ag, start, length, error) < 0)
		return -1;
	return array_append(
		&loader->result->claims, error,
		(struct claim){.owner = owner, .start = start, .length = length, .use = use});
}

static int read_header(const struct ag_loader *loader, unsigned sector, uint32_t magic,
                       void *buffer, struct v5_fields fields, struct error *error)
{
	struct filesystem *fs = loader->fs;
	const uint64_t start = position_of_block(fs, block_in_ag(fs, loader->ag, 0));

	if (filesystem_read(fs, start + sector * fs->sector_size, buffer, fs->sector_size, error) <
	            0 ||
	    expect_magic(from_be32(*(const be32 *)buffer), magic, error) < 0)
		return -1;
	return expect_v5_fields(fs, buffer, fs->sector_size, fields, error);
}

static int check_identity(const struct ag_loader *loader, be32 version, be32 ag, be32 length,
                          struct error *error)
{
	if (expect_equal("its version", from_be32(version), AG_HEADER_VERSION, error) < 0 ||
	    expect_equal("its AG number", from_be32(ag), loader->ag, error) < 0)
		return -1;
	return expect_equal("its length", from_be32(length), length_of_ag(loader->fs, loader->ag),
	                    error);
}

static int read_agf(const struct ag_loader *loader, struct error *error)
{
	uint8_t sector[LARGEST_SECTOR];
	struct disk_agf *agf = (void *)sector;

	if (read_header(loader, AGF_SECTOR, AGF_MAGIC, agf, V5_FIELDS_OF(agf), error) < 0 ||
	    check_identity(loader, agf->version, agf->ag, agf->length, error) < 0)
		return fail_in(error, "AGF");
	loader->result->agf = *agf;
	return 0;
}

static int read_agi(const struct ag_loader *loader, struct error *error)
{
	uint8_t sector[LARGEST_SECTOR];
	struct disk_agi *agi = (void *)sector;

	if (read_header(loader, AGI_SECTOR, AGI_MAGIC, agi, V5_FIELDS_OF(agi), error) < 0 ||
	    check_identity(loader, agi->version, agi->ag, agi->length, error) < 0)
		return fail_in(error, "AGI");
	loader->result->agi = *agi;
	return 0;
}

static int claim_free_list(const struct ag_loader *loader, const struct disk_agfl *agfl,
                           struct error *error)
{
	const struct disk_agf *agf = &loader->result->agf;
	const uint32_t slots = (loader->fs->sector_size - (uint32_t)sizeof(*agfl)) / sizeof(be32);
	const uint32_t first = from_be32(agf->free_list_first);
	const uint32_t last = from_be32(agf->free_list_last);
	const uint32_t count = from_be32(agf->free_list_count);

	if (first >= slots || last >= slots ||
	    (count > 0 && count != (last + slots - first) % slots + 1))
		return fail_with(error, "the AGF counts %u blocks in slots %u to %u", count, first,
		                 last);
	for (uint32_t i = 0; i < count; i++)
		if (claim_run(loader, from_be32(agfl->blocks[(first + i) % slots]), 1,
		              OWNER_SPACE_BTREES, USE_FREE, error) < 0)
			return -1;
	return 0;
}

static int read_free_list(const struct ag_loader *loader, struct error *error)
{
	uint8_t sector[LARGEST_SECTOR];
	struct disk_agfl *agfl = (void *)sector;

	if (read_header(loader, AGFL_SECTOR, AGFL_MAGIC, agfl, V5_FIELDS_OF(agfl), error) < 0 ||
	    expect_equal("its AG number", from_be32(agfl->ag), loader->ag, error) < 0 ||
	    claim_free_list(loader, agfl, error) < 0)
		return fail_in(error, "AGFL");
	return 0;
}

static int take_block(void *context, uint64_t block, struct error *error)
{
	const struct ag_loader *loader = context;
	const enum tree_kind kind = loader->kind;
	const uint64_t owner = kind == TREE_INODES || kind == TREE_FREE_INODES ? OWNER_INODE_BTREES
	                       : kind == TREE_REFCOUNT ? OWNER_REFCOUNT_BTREE
	                                               : OWNER_SPACE_BTREES;

	loader->result->trees[kind].blocks++;
	return claim_run(loader, block_within_ag(loader->fs, block), 1, owner, USE_HEADERS, error);
}

static int take_record(void *context, const void *bytes, struct error *error)
{
	const struct ag_loader *loader = context;
	union ag_record record;

	memset(&record, 0, sizeof(record));
	memcpy(&record, bytes, tree_type_of(loader->kind)->record_size);
	if (loader->kind == TREE_FREE_BY_START &&
	    claim_run(loader, from_be32(record.free.start), from_be32(record.free.length),
	              OWNER_NOBODY, USE_FREE, error) < 0)
		return -1;
	if (loader->kind == TREE_REFCOUNT &&
	    (from_be32(record.refcount.start) & REFCOUNT_COPY_ON_WRITE) &&
	    claim_run(loader, from_be32(record.refcount.start) & ~REFCOUNT_COPY_ON_WRITE,
	              from_be32(record.refcount.length), OWNER_COPY_ON_WRITE, USE_METADATA,
	              error) < 0)
		return -1;
	return array_append(&loader->result->trees[loader->kind], error, record);
}

/* Passes a failure to on_failure(). Returns 0 if loading may carry on. */
static int tolerate(const struct ag_loader *loader, int result, struct error *error)
{
	struct block_owners *owners = loader->owners;

	if (result == 0)
		return 0;
	loader->result->is_damaged = owners->is_partial = true;
	return owners->methods->on_failure(owners->listener, loader->ag, NO_INODE, error);
}

static int read_tree(struct ag_loader *loader, enum tree_kind kind, be32 root, be32 height,
                     struct error *error)
{
	const struct tree_visitor visitor = {take_block, take_record, loader};

	if (!filesystem_has_tree(loader->fs, kind))
		return 0;
	loader->kind = kind;
	return tolerate(loader,
	                walk_ag_tree(loader->fs, kind, loader->ag, from_be32(root),
	                             from_be32(height), &visitor, error),
	                error);
}

static int read_space_trees(struct ag_loader *loader, struct error *error)
{
	const struct disk_agf *agf = &loader->result->agf;

	if (read_agf(loader, error) < 0)
		return tolerate(loader, -1, error);
	if (tolerate(loader, read_free_list(loader, error), error) < 0 ||
	    read_tree(loader, TREE_FREE_BY_START, agf->by_start_root, agf->by_start_height, error) <
	            0 ||
	    read_tree(loader, TREE_FREE_BY_SIZE, agf->by_size_root, agf->by_size_height, error) <
	            0 ||
	    read_tree(loader, TREE_RMAP, agf->rmap_root, agf->rmap_height, error) < 0)
		return -1;
	return read_tree(loader, TREE_REFCOUNT, agf->refcount_root, agf->refcount_height, error);
}

static int read_inode_trees(struct ag_loader *loader, struct error *error)
{
	const struct disk_agi *agi = &loader->result->agi;

	if (read_agi(loader, error) < 0)
		return tolerate(loader, -1, error);
	if (read_tree(loader, TREE_INODES, agi->inode_root, agi->inode_height, error) < 0)
		return -1;
	return read_tree(loader, TREE_FREE_INODES, agi->free_inode_root, agi->free_inode_height,
	                 error);
}

int owners_read_ag(struct block_owners *owners, uint32_t ag, struct error *error)
{
	struct ag_loader loader = {owners, owners->fs, &owners->ags.items[ag], ag, 0};
	const struct claim headers = {.owner = OWNER_AG_HEADERS,
	                              .length = filesystem_header_blocks(owners->fs),
	                              .use = USE_HEADERS};

	if (array_append(&loader.result->claims, error, headers) < 0 ||
	    read_space_trees(&loader, error) < 0)
		return -1;
	return read_inode_trees(&loader, error);
}

int sum_ag_counters(struct filesystem *fs, struct lazy_counters *counters, struct error *error)
{
	*counters = (struct lazy_counters){0};
	for (uint32_t number = 0; number < fs->ag_count; number++) {
		struct ag_metadata ag;
		const struct ag_loader loader = {.fs = fs, .result = &ag, .ag = number};

		if (read_agf(&loader, error) < 0 || read_agi(&loader, error) < 0)
			return fail_in(error, "AG %u", number);
		counters->inodes += from_be32(ag.agi.inode_count);
		counters->free_inodes += from_be32(ag.agi.free_inodes);
		counters->free_blocks += (uint64_t)from_be32(ag.agf.free_blocks) +
		                         from_be32(ag.agf.free_list_count) +
		                         from_be32(ag.agf.btree_blocks);
	}
	return 0;
}
