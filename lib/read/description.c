#include "read/description.h"

#include "read/directory.h"
#include "read/remote.h"

static void list_flags(const struct inode *inode, const char **next)
{
	/* By the names of xfs_io, in the order of their bits. */
	static const char *const names[] = {"realtime",      "prealloc",    NULL,
	                                    "immutable",     "append-only", "sync",
	                                    "no-atime",      "no-dump",     "rt-inherit",
	                                    "proj-inherit",  "nosymlinks",  "extsize",
	                                    "extsz-inherit", "no-defrag",   "filestream"};
	static const char *const names2[] = {"dax", "reflink", "cowextsize"};

	for (size_t bit = 0; bit < COUNT_OF(names); bit++)
		if (names[bit] && (inode->flags >> bit & 1))
			*next++ = names[bit];
	for (size_t bit = 0; bit < COUNT_OF(names2); bit++)
		if (inode->flags2 >> bit & 1)
			*next++ = names2[bit];
	*next = NULL;
}

static struct xfspack_time time_of(const struct inode *inode, be64 field)
{
	const struct timestamp time = inode_timestamp(inode, field);

	return (struct xfspack_time){time.seconds, time.nanoseconds};
}

static int name_directory_format(struct filesystem *fs, const struct inode *inode,
                                 const char **name, struct error *error)
{
	static const char *const names[] = {"short", "block", "leaf", "node"};
	struct extent_map map = {0};
	const int result = extent_map_load(fs, inode, DATA_FORK, &map, error);

	*name = names[directory_form_of(&(struct directory_fork){fs, inode, &map})];
	extent_map_free(&map);
	return result;
}

int describe_file(struct filesystem *fs, const struct inode *inode,
                  struct file_description *description, struct error *error)
{
	static const char *const formats[] = {"device", "inline", "extents", "btree"};
	const struct disk_inode *core = &inode->core;
	struct xfspack_file *file = &description->fields;

	*file = (struct xfspack_file){
		.inode = inode->number,
		.mode = inode->mode,
		.links = from_be32(core->links),
		.uid = from_be32(core->uid),
		.gid = from_be32(core->gid),
		.project = inode_project(inode),
		.generation = from_be32(core->generation),
		.size = inode->size,
		.blocks = from_be64(core->blocks),
		.atime = time_of(inode, core->atime),
		.mtime = time_of(inode, core->mtime),
		.ctime = time_of(inode, core->ctime),
		.birth_time = time_of(inode, core->birth_time),
		.target = S_ISLNK(inode->mode) ? description->target : NULL,
		.flags = description->flags,
		.data_format = formats[inode->forks[DATA_FORK].format],
		.attribute_format =
			core->fork_offset ? formats[inode->forks[ATTR_FORK].format] : NULL,
		.extent_size_hint = from_be32(core->extent_size_hint),
		.cow_extent_size_hint = from_be32(core->cow_extent_size_hint)};
	inode_device(inode, &file->major, &file->minor);
	list_flags(inode, description->flags);
	if (S_ISDIR(inode->mode))
		return name_directory_format(fs, inode, &file->directory_format, error);
	return file->target ? read_symlink_target(fs, inode, description->target, error) : 0;
}
