#include "read/metadir.h"

#include <string.h>

#include "read/directory.h"

static int list_metadata_directory(struct filesystem *fs, uint64_t number, struct listing *listing,
                                   struct error *error)
{
	struct inode inode;

	if (inode_read_internal(fs, number, &inode, error) < 0)
		return -1;
	if (!S_ISDIR(inode.mode) || !(inode.flags2 & INODE2_METADATA))
		return fail_with(error, "inode %" PRIu64 " is not one of its directories", number);
	return list_directory(fs, &inode, listing, error);
}

static uint64_t inode_named(const struct listing *listing, const char *name)
{
	for (size_t i = 0; i < listing->count; i++)
		if (strcmp(listing->items[i].name, name) == 0)
			return listing->items[i].inode;
	return NO_INODE;
}

/* Linux makes the quota files and their directory when it first needs them. */
static int find_in_tree(struct filesystem *fs, struct error *error)
{
	uint64_t *numbers = fs->internal_inodes;
	struct listing root = {0};
	struct listing quotas = {0};
	int result = list_metadata_directory(fs, metadata_root(fs), &root, error);
	const uint64_t directory = result == 0 ? inode_named(&root, METADIR_QUOTAS) : NO_INODE;

	if (directory != NO_INODE)
		result = list_metadata_directory(fs, directory, &quotas, error);
	numbers[INTERNAL_BITMAP] = numbers[INTERNAL_SUMMARY] = NO_INODE;
	numbers[INTERNAL_USER_QUOTA] = inode_named(&quotas, METADIR_USER_QUOTA);
	numbers[INTERNAL_GROUP_QUOTA] = inode_named(&quotas, METADIR_GROUP_QUOTA);
	numbers[INTERNAL_PROJECT_QUOTA] = inode_named(&quotas, METADIR_PROJECT_QUOTA);
	listing_free(&root);
	listing_free(&quotas);
	return result < 0 ? fail_in(error, "the metadata directory tree") : 0;
}

int find_internal_inodes(struct filesystem *fs, struct error *error)
{
	const struct disk_superblock *super = &fs->super;
	const be64 numbers[INTERNAL_INODES] = {
		super->realtime_bitmap_inode, super->realtime_summary_inode,
		super->user_quota_inode, super->group_quota_inode, super->project_quota_inode};

	if (has_metadir(fs))
		return find_in_tree(fs, error);
	for (enum internal_inode which = 0; which < INTERNAL_INODES; which++)
		fs->internal_inodes[which] = from_be64(numbers[which]);
	return 0;
}
