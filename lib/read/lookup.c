#include "read/lookup.h"

#include <stdlib.h>
#include <string.h>

#include "read/checksum.h"
#include "read/directory.h"
#include "read/remote.h"

enum {
	MOST_SYMLINKS = 40
};

struct name_search {
	struct directory_fork directory;
	const char *name;
	size_t length;
	uint32_t hash;
	uint64_t found; /* NO_INODE until then */
};

static void search_listing(struct name_search *search, const struct listing *listing)
{
	for (size_t i = 0; i < listing->count; i++) {
		const struct listed_name *entry = &listing->items[i];

		if (entry->length == search->length &&
		    (search->directory.fs->ignores_case
		             ? equal_when_folded(entry->name, search->name, search->length)
		             : memcmp(entry->name, search->name, search->length) == 0))
			search->found = entry->inode;
	}
}

static int search_whole(struct name_search *search, struct error *error)
{
	struct listing listing = {0};
	const int result = list_stored_names(&search->directory, &listing, error);

	search_listing(search, &listing);
	if (search->length == 2 && memcmp(search->name, "..", 2) == 0)
		search->found = listing.parent;
	listing_free(&listing);
	return result;
}

static int search_data_block(struct name_search *search, uint32_t index, struct error *error)
{
	void *buffer = malloc(search->directory.fs->directory_block_size);
	struct listing listing = {0};
	const int result =
		buffer ? list_data_block(&search->directory, index, buffer, &listing, error)
		       : fail_memory(error);

	search_listing(search, &listing);
	listing_free(&listing);
	free(buffer);
	return result;
}

/* Sets *next to the block in which the search goes on, or to 0. */
static int search_leaf(struct name_search *search, const struct disk_directory_leaf *leaf,
                       uint32_t *next, struct error *error)
{
	const uint32_t size = search->directory.fs->directory_block_size;
	const uint16_t count = from_be16(leaf->count);
	uint32_t searched = UINT32_MAX;

	*next = 0;
	if (from_be16(leaf->header.magic) != DIRECTORY_LEAF_MAGIC &&
	    expect_magic(from_be16(leaf->header.magic), DIRECTORY_NODE_LEAF_MAGIC, error) < 0)
		return -1;
	if (count > (size - sizeof(*leaf)) / sizeof(leaf->hashes[0]))
		return fail_with(error, "%u hashes do not fit", count);
	for (uint16_t i = 0; i < count; i++) {
		const uint32_t hash = from_be32(leaf->hashes[i].hash);
		const uint32_t position = from_be32(leaf->hashes[i].position);
		const uint32_t index = position / (size / DIRECTORY_ALIGNMENT);

		if (hash > search->hash || search->found != NO_INODE)
			return 0;
		if (hash < search->hash || position == 0 || index == searched)
			continue;
		searched = index;
		if (search_data_block(search, index, error) < 0)
			return -1;
	}
	*next = from_be32(leaf->header.next);
	return 0;
}

static int choose_child(const struct name_search *search, const struct dabtree_fork *tree,
                        const struct disk_da_node *node, uint32_t *next, struct error *error)
{
	const int count = da_node_count(tree, node, error);

	*next = 0;
	for (int i = count - 1; i >= 0 && from_be32(node->entries[i].last_hash) >= search->hash;
	     i--)
		*next = from_be32(node->entries[i].child);
	return count < 0 ? -1 : 0;
}

static int search_tree(struct name_search *search, void *buffer, struct error *error)
{
	const struct dabtree_fork tree = directory_dabtree_fork(&search->directory);
	const struct disk_da_block_header *header = buffer;
	uint32_t landmark = 0;
	uint64_t steps = 0;

	for (uint32_t at = tree.root, next; at != 0 && search->found == NO_INODE; at = next) {
		/* Brent's cycle detection: move the landmark after 1, 2, 4... steps. */
		if (at == landmark)
			return fail_with(error, "directory: its hash tree has a loop");
		if (is_power_of_two(++steps))
			landmark = at;
		if (read_da_block(&tree, at, buffer, error) < 0 ||
		    (from_be16(header->magic) == DA_NODE_MAGIC
		             ? choose_child(search, &tree, buffer, &next, error)
		             : search_leaf(search, buffer, &next, error)) < 0)
			return fail_in(error, "directory: block %u", at);
	}
	return 0;
}

static int search_directory(struct name_search *search, struct error *error)
{
	if (directory_form_of(&search->directory) <= DIRECTORY_BLOCK)
		return search_whole(search, error);

	void *buffer = malloc(search->directory.fs->directory_block_size);
	const int result = buffer ? search_tree(search, buffer, error) : fail_memory(error);

	free(buffer);
	return result;
}

/* Looks the name up in the directory `inode`, and replaces `inode` with the result. */
static int step_down(struct filesystem *fs, const char *name, size_t length, struct inode *inode,
                     struct error *error)
{
	struct extent_map map = {0};
	struct name_search search = {{fs, inode, &map},
	                             name,
	                             length,
	                             hash_of_name(name, length, fs->ignores_case),
	                             NO_INODE};

	if (length == 1 && name[0] == '.')
		return 0;

	const bool failed = extent_map_load(fs, inode, DATA_FORK, &map, error) < 0 ||
	                    search_directory(&search, error) < 0;

	extent_map_free(&map);
	if (failed)
		return fail_in(error, "inode %" PRIu64, inode->number);
	if (search.found == NO_INODE)
		return fail_with(error, "no such file or directory");
	return inode_read(fs, search.found, inode, error);
}

/* The path starts at the directory in `inode`. */
static int resolve(struct filesystem *fs, const char *path, bool follow, unsigned *symlinks,
                   struct inode *inode, struct error *error)
{
	while (*path) {
		const size_t slashes = strspn(path, "/");
		const size_t length = strcspn(path + slashes, "/");
		const uint64_t directory = inode->number;
		char target[MAX_SYMLINK_LENGTH + 1];

		if (!S_ISDIR(inode->mode))
			return fail_with(error, "not a directory");
		if (length > 0 && step_down(fs, path + slashes, length, inode, error) < 0)
			return -1;
		path += slashes + length;
		if (!S_ISLNK(inode->mode) || (!*path && !follow))
			continue;
		if (++*symlinks > MOST_SYMLINKS)
			return fail_with(error, "too many levels of symbolic links");
		if (read_symlink_target(fs, inode, target, error) < 0 ||
		    inode_read(fs, target[0] == '/' ? fs->root : directory, inode, error) < 0 ||
		    resolve(fs, target, true, symlinks, inode, error) < 0)
			return -1;
	}
	return 0;
}

int look_up_path(struct filesystem *fs, const char *path, bool follow, struct inode *inode,
                 struct error *error)
{
	unsigned symlinks = 0;

	if (inode_read(fs, fs->root, inode, error) < 0)
		return -1;
	if (!S_ISDIR(inode->mode))
		return fail_with(error, "the root inode is not a directory");
	return resolve(fs, path, follow, &symlinks, inode, error);
}
