#include "read/walk.h"

#include <stdlib.h>

#include "read/attributes.h"
#include "read/directory.h"
#include "read/inode_map.h"
#include "read/path.h"
#include "read/remote.h"

struct open_directory {
	struct listing listing;
	size_t next;
	size_t path_length;
};

/* The stack is on the heap, because an image may be of any depth. */
struct file_walk {
	ARRAY_OF(struct open_directory);
	struct filesystem *fs;
	struct path_buffer path;
	struct inode_map entered;
};

int list_directory_once(struct filesystem *fs, const struct inode *inode, struct inode_map *entered,
                        struct listing *listing, struct error *error)
{
	void **mark = inode_map_slot(entered, inode->number, error);

	if (!mark)
		return -1;
	if (*mark)
		return fail_with(error, "directory inode %" PRIu64 " has two names", inode->number);
	*mark = entered;
	return list_directory(fs, inode, listing, error);
}

static int enter(struct file_walk *walk, const struct inode *inode, struct error *error)
{
	if (array_append(walk, error, (struct open_directory){.path_length = walk->path.count}) < 0)
		return -1;
	return list_directory_once(walk->fs, inode, &walk->entered,
	                           &walk->items[walk->count - 1].listing, error);
}

static int run_walk(struct file_walk *walk, bool recursive, visit_function *visit, void *context,
                    struct error *error)
{
	while (walk->count > 0) {
		struct open_directory *top = &walk->items[walk->count - 1];
		struct inode inode;

		if (top->next == top->listing.count) {
			listing_free(&top->listing);
			walk->count--;
			continue;
		}

		const struct listed_name *entry = &top->listing.items[top->next++];

		if (path_extend(&walk->path, top->path_length, entry->name, error) < 0 ||
		    inode_read(walk->fs, entry->inode, &inode, error) < 0)
			return -1;

		const struct visited_file file = {walk->path.items, entry->name, walk->count - 1,
		                                  &inode};

		if (visit(context, &file, error) < 0 ||
		    (recursive && S_ISDIR(inode.mode) && enter(walk, &inode, error) < 0))
			return -1;
	}
	return 0;
}

int walk_files(struct filesystem *fs, const struct inode *directory, const char *prefix,
               bool recursive, visit_function *visit, void *context, struct error *error)
{
	struct file_walk walk = {.fs = fs};
	const bool failed = path_extend(&walk.path, 0, prefix, error) < 0 ||
	                    enter(&walk, directory, error) < 0 ||
	                    run_walk(&walk, recursive, visit, context, error) < 0;

	if (failed && walk.path.count > 0 && error->kind != ERROR_MEMORY)
		error_prefix(error, "%s", walk.path.items);
	for (size_t i = 0; i < walk.count; i++)
		listing_free(&walk.items[i].listing);
	free(walk.items);
	free(walk.path.items);
	inode_map_free(&walk.entered);
	return failed ? -1 : 0;
}

uint16_t node_flags_of(const struct inode *inode)
{
	return (inode->flags & INODE_IMMUTABLE ? NODE_IMMUTABLE : 0) |
	       (inode->flags & INODE_APPEND_ONLY ? NODE_APPEND_ONLY : 0) |
	       (inode->flags & INODE_NO_DUMP ? NODE_NO_DUMP : 0) |
	       (inode->flags & INODE_NO_ATIME ? NODE_NO_ATIME : 0);
}

struct node_extras extras_of_inode(const struct filesystem *fs, const struct inode *inode)
{
	const struct disk_inode *core = &inode->core;
	const be64 times[EXTRA_TIMES] = {core->atime, core->ctime, core->birth_time};
	struct node_extras extras = {
		.flags = inode->flags & EXTRA_INODE_FLAGS,
		.dax = inode->flags2 & INODE2_DAX,
		.project = inode_project(inode),
		.hints = {(uint64_t)from_be32(core->extent_size_hint) * fs->block_size,
	                  (uint64_t)from_be32(core->cow_extent_size_hint) * fs->block_size},
	};

	for (enum extra_time which = 0; which < EXTRA_TIMES; which++) {
		extras.times[which] = inode_timestamp(inode, times[which]);
		extras.has_times |= from_be64(times[which]) != from_be64(core->mtime);
	}
	return extras;
}

int describe_without_xattrs(struct filesystem *fs, const struct inode *inode, struct arena *arena,
                            struct node *node, struct error *error)
{
	char target[MAX_SYMLINK_LENGTH + 1];

	*node = (struct node){.mode = inode->mode,
	                      .flags = node_flags_of(inode),
	                      .uid = from_be32(inode->core.uid),
	                      .gid = from_be32(inode->core.gid),
	                      .links = from_be32(inode->core.links),
	                      .mtime = inode_timestamp(inode, inode->core.mtime)};
	if (S_ISREG(inode->mode)) {
		node->content.size = inode->size;
	} else if (S_ISLNK(inode->mode)) {
		if (read_symlink_target(fs, inode, target, error) < 0)
			return -1;
		node->target = arena_copy(arena, target, (size_t)inode->size);
		if (!node->target)
			return fail_memory(error);
	} else if (S_ISDIR(inode->mode)) {
		node->directory = (struct directory){0};
	} else {
		inode_device(inode, &node->device.major, &node->device.minor);
	}
	return 0;
}

int describe_as_node(struct filesystem *fs, const struct inode *inode, struct arena *arena,
                     struct node *node, struct error *error)
{
	if (describe_without_xattrs(fs, inode, arena, node, error) < 0)
		return -1;
	return read_xattr_set(fs, inode, arena, &node->xattrs, error);
}
