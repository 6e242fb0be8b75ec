/* Checks what is particular to metadir: its superblock fields, and the inodes of its hidden tree.
 */
#include "base/bytes.h"
#include "read/check/checker.h"

enum {
	FEWEST_GROUP_EXTENTS = 2,
	MOST_GROUP_BLOCKS = INT32_MAX,
};

/* Linux wants a valid size of realtime groups even where there are none. */
int check_metadir_superblock(const struct filesystem *fs, struct error *error)
{
	const struct disk_superblock *super = &fs->super;
	const uint32_t extents = from_be32(super->realtime_group_extents);
	const uint64_t blocks = (uint64_t)extents * from_be32(super->realtime_extent_blocks);

	if (!has_metadir(fs))
		return 0;
	if (!(fs->incompat & INCOMPAT_EXCHANGE))
		return fail_with(error, "it has metadir without exchange");
	if (extents < FEWEST_GROUP_EXTENTS || blocks == 0 || blocks > MOST_GROUP_BLOCKS ||
	    super->realtime_group_blocks_log != log2_up(blocks))
		return fail_with(error, "realtime groups of %u extents in %u bits are impossible",
		                 extents, super->realtime_group_blocks_log);
	if (!is_all_zero(super->padding, sizeof(super->padding)))
		return fail_with(error, "its padding is not zero");
	return expect_equal("the count of realtime groups", from_be32(super->realtime_group_count),
	                    0, error);
}

static enum metatype metatype_by_place(const struct filesystem *fs, const struct inode *inode)
{
	static const enum metatype types[INTERNAL_INODES] = {
		METATYPE_REALTIME_BITMAP, METATYPE_REALTIME_SUMMARY, METATYPE_USER_QUOTA,
		METATYPE_GROUP_QUOTA, METATYPE_PROJECT_QUOTA};

	for (enum internal_inode which = 0; which < INTERNAL_INODES; which++)
		if (inode->number == internal_inode_number(fs, which))
			return types[which];
	return S_ISDIR(inode->mode) ? METATYPE_DIRECTORY : METATYPE_NONE;
}

int check_metadata_inode(const struct filesystem *fs, const struct inode *inode,
                         struct error *error)
{
	const struct disk_inode *core = &inode->core;
	const unsigned needed =
		S_ISDIR(inode->mode) ? METADATA_DIRECTORY_FLAGS : METADATA_FILE_FLAGS;
	const enum metatype type = metatype_by_place(fs, inode);

	if (type == METATYPE_NONE)
		return fail_with(error, "it is marked as metadata, but is no known metadata file");
	if ((inode->mode & 0777) || from_be32(core->uid) || from_be32(core->gid))
		return fail_with(error, "it holds metadata, but has an owner or permissions");
	if ((inode->flags & needed) != needed)
		return fail_with(error, "it holds metadata, but lacks flags 0x%x",
		                 needed & ~(unsigned)inode->flags);
	if ((inode->flags2 & INODE2_DAX) || !is_all_zero(core->dmapi, sizeof(core->dmapi)))
		return fail_with(error, "it holds metadata, but has DAX or DMAPI set");
	return expect_equal("its type of metadata", from_be16(core->metatype), type, error);
}
