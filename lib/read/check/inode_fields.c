/* Checks the inode fields that inode_parse() does not need: flags, hints and padding. */
#include "read/check/checker.h"

enum {
	DIRECTORY_FLAGS = INODE_INHERIT_REALTIME | INODE_INHERIT_PROJECT | INODE_NO_SYMLINKS |
	                  INODE_INHERIT_EXTENT_SIZE,
	REGULAR_FLAGS = INODE_REALTIME | INODE_REALTIME_BITMAP | INODE_EXTENT_SIZE,
};

static int check_flags(const struct filesystem *fs, const struct inode *inode, struct error *error)
{
	const bool is_regular = S_ISREG(inode->mode);
	const bool is_directory = S_ISDIR(inode->mode);
	const bool can_share =
		(fs->ro_compat & RO_COMPAT_REFLINK) && !(inode->flags & INODE_REALTIME);
	unsigned allowed = 2 * INODE_FILESTREAM - 1;
	uint64_t allowed2 = 0;

	if (!is_directory)
		allowed &= ~(unsigned)DIRECTORY_FLAGS;
	if (!is_regular)
		allowed &= ~(unsigned)REGULAR_FLAGS;
	if (from_be64(fs->super.realtime_blocks) == 0)
		allowed &= ~(unsigned)INODE_REALTIME;
	if (inode->number != internal_inode_number(fs, INTERNAL_BITMAP))
		allowed &= ~(unsigned)INODE_REALTIME_BITMAP;
	if (is_regular || is_directory)
		allowed2 |= INODE2_DAX | (can_share ? INODE2_COW_EXTENT_SIZE : 0);
	if (is_regular && can_share)
		allowed2 |= INODE2_REFLINK;
	if (fs->incompat & INCOMPAT_BIGTIME)
		allowed2 |= INODE2_BIGTIME;
	if (fs->incompat & INCOMPAT_NREXT64)
		allowed2 |= INODE2_NREXT64;
	if (has_metadir(fs))
		allowed2 |= INODE2_METADATA;
	if (inode->flags & ~allowed)
		return fail_with(error, "flags 0x%x suit neither it nor the filesystem",
		                 inode->flags & ~allowed);
	if (inode->flags2 & ~allowed2)
		return fail_with(error,
		                 "further flags 0x%" PRIx64 " suit neither it nor the filesystem",
		                 inode->flags2 & ~allowed2);
	return 0;
}

static int check_hint(const char *what, uint32_t hint, bool is_set, uint32_t largest,
                      struct error *error)
{
	if (is_set == (hint != 0) && hint <= min_u32(largest, MAX_EXTENT_BLOCKS))
		return 0;
	return fail_with(error, "%s of %u blocks is too large, or disagrees with its flag", what,
	                 hint);
}

static int check_core(const struct inode *inode, struct error *error)
{
	const struct disk_inode *core = &inode->core;
	const uint64_t padding = inode->flags2 & INODE2_NREXT64
	                                 ? from_be16(core->attr_extents)
	                                 : from_be64(core->large_data_extents);

	if (padding != 0 || (from_be16(core->metatype) != 0 && !(inode->flags2 & INODE2_METADATA)))
		return fail_with(error, "its unused fields are not zero");
	if (core->fork_offset == 0 && core->attr_format != FORK_EXTENTS)
		return fail_with(error, "it has no attribute fork, but gives format %u",
		                 core->attr_format);
	if (core->data_format != FORK_DEVICE)
		return 0;
	if (core->fork_offset > 1)
		return fail_with(error, "a fork offset of %u does not suit a special file",
		                 core->fork_offset);
	return expect_equal("the size of a special file", inode->size, 0, error);
}

int check_inode_fields(const struct filesystem *fs, const struct inode *inode, struct error *error)
{
	const uint32_t half_ag = fs->ag_blocks / 2;

	for (enum internal_inode which = INTERNAL_USER_QUOTA; which < INTERNAL_INODES; which++)
		if (inode->number == internal_inode_number(fs, which) &&
		    expect_equal("the size of a quota file", inode->size, 0, error) < 0)
			return -1;
	if (check_core(inode, error) < 0 || check_flags(fs, inode, error) < 0 ||
	    check_hint("an extent size hint", from_be32(inode->core.extent_size_hint),
	               inode->flags & (INODE_EXTENT_SIZE | INODE_INHERIT_EXTENT_SIZE),
	               inode->flags & INODE_REALTIME ? UINT32_MAX : half_ag, error) < 0)
		return -1;
	return check_hint("a copy-on-write hint", from_be32(inode->core.cow_extent_size_hint),
	                  inode->flags2 & INODE2_COW_EXTENT_SIZE, half_ag, error);
}
