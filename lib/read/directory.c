#include "read/directory.h"

#include <stdlib.h>
#include <string.h>

/* The block of the fork at which a segment begins. */
static uint32_t first_block_of_segment(const struct filesystem *fs, enum directory_segment segment)
{
	return (uint32_t)(segment * DIRECTORY_SEGMENT_BYTES / fs->block_size);
}

enum directory_form directory_form_of(const struct directory_fork *directory)
{
	const struct filesystem *fs = directory->fs;
	const uint64_t end = extent_map_end(directory->map);
	const uint32_t step = fs->directory_block_size / fs->block_size;

	if (directory->inode->forks[DATA_FORK].format == FORK_INLINE)
		return DIRECTORY_SHORT;
	if (end == step)
		return DIRECTORY_BLOCK;
	return end == first_block_of_segment(fs, SEGMENT_HASHES) + step ? DIRECTORY_LEAF
	                                                                : DIRECTORY_NODE;
}

struct dabtree_fork directory_dabtree_fork(const struct directory_fork *directory)
{
	struct filesystem *fs = directory->fs;

	return (struct dabtree_fork){fs, directory->map, fs->directory_block_size,
	                             first_block_of_segment(fs, SEGMENT_HASHES),
	                             first_block_of_segment(fs, SEGMENT_FREE_INDEX)};
}

static bool is_dot_name(const char *name)
{
	return strcmp(name, ".") == 0 || strcmp(name, "..") == 0;
}

int listing_add(struct listing *listing, struct listed_name entry, struct error *error)
{
	if (entry.length == 0 || memchr(entry.name, '/', entry.length) ||
	    memchr(entry.name, '\0', entry.length))
		return fail_with(error, "'%.*s' is not a legal name", entry.length, entry.name);
	entry.name = arena_copy(&listing->names, entry.name, entry.length);
	return entry.name ? array_append(listing, error, entry) : fail_memory(error);
}

void listing_free(struct listing *listing)
{
	free(listing->items);
	free(listing->blocks.items);
	arena_free(&listing->names);
	*listing = (struct listing){0};
}

static uint64_t short_number(const uint8_t *bytes, size_t width)
{
	return width == 8 ? from_be64(*(const be64 *)bytes) : from_be32(*(const be32 *)bytes);
}

static int list_short_form(const struct directory_fork *directory, struct listing *listing,
                           struct error *error)
{
	const uint8_t *bytes = fork_bytes(directory->inode, DATA_FORK);
	const struct disk_short_directory *header = (const void *)bytes;
	const size_t size = (size_t)directory->inode->size;
	const size_t width = header->wide_count ? 8 : 4;
	size_t at = sizeof(*header) + width;
	uint32_t next_offset = (uint32_t)sizeof(struct disk_directory_data) + stored_entry_size(1) +
	                       stored_entry_size(2);

	if (at > size)
		return fail_with(error, "%zu bytes are too few for its header", size);
	listing->parent = short_number(bytes + sizeof(*header), width);

	unsigned wide_count = listing->parent > UINT32_MAX;

	for (unsigned i = 0; i < header->count; i++) {
		const struct disk_short_entry *entry = (const void *)(bytes + at);

		if (at >= size || at + sizeof(*entry) + entry->name_length + 1 + width > size)
			return fail_with(error, "entry %u lies beyond its size", i);

		const uint8_t *type = bytes + at + sizeof(*entry) + entry->name_length;
		const struct listed_name name = {entry->name, short_number(type + 1, width), 0,
		                                 entry->name_length, *type};

		if (listing_add(listing, name, error) < 0)
			return -1;
		if (is_dot_name(listing->items[listing->count - 1].name))
			return fail_with(error, "entry %u is named '.' or '..'", i);
		if (from_be16(entry->offset) < next_offset)
			return fail_with(error, "the offset of entry %u is out of order", i);
		next_offset = from_be16(entry->offset) + stored_entry_size(name.length);
		wide_count += name.inode > UINT32_MAX;
		at += sizeof(*entry) + name.length + 1 + width;
	}
	if (next_offset + (header->count + 2U) * sizeof(struct disk_directory_hash) +
	            sizeof(struct disk_directory_block_tail) >
	    directory->fs->directory_block_size)
		return fail_with(error, "the offsets of its entries do not fit in one block");
	if (expect_equal("the count of wide inode numbers", header->wide_count, wide_count, error) <
	    0)
		return -1;
	return expect_equal("its size", size, at, error);
}

/* Checks that "." comes first and that ".." is in the first block, and notes the parent. */
static int take_dots(const struct directory_fork *directory, struct listing *listing,
                     struct error *error)
{
	const uint32_t first = sizeof(struct disk_directory_data) / DIRECTORY_ALIGNMENT;
	const uint32_t end = directory->fs->directory_block_size / DIRECTORY_ALIGNMENT;
	unsigned selves = 0;
	unsigned parents = 0;

	for (size_t i = 0; i < listing->count; i++) {
		const struct listed_name *entry = &listing->items[i];

		if (!is_dot_name(entry->name))
			continue;
		if (entry->type != FILE_TYPE_DIRECTORY ||
		    (entry->length == 1
		             ? entry->position != first || entry->inode != directory->inode->number
		             : entry->position >= end))
			return fail_with(error, "the entry '%s' is wrong or misplaced",
			                 entry->name);
		selves += entry->length == 1;
		parents += entry->length == 2;
		if (entry->length == 2)
			listing->parent = entry->inode;
	}
	if (selves != 1 || parents != 1)
		return fail_with(error, "it has %u entries '.' and %u entries '..'", selves,
		                 parents);
	return 0;
}

static int list_data_blocks(const struct directory_fork *directory, void *buffer,
                            struct listing *listing, struct error *error)
{
	const struct filesystem *fs = directory->fs;
	const uint32_t step = fs->directory_block_size / fs->block_size;
	const uint32_t end = first_block_of_segment(fs, SEGMENT_HASHES);
	uint64_t count = 0;

	for (uint64_t at = extent_map_next(directory->map, 0); at < end;
	     at = extent_map_next(directory->map, count * step)) {
		if (list_data_block(directory, (uint32_t)(at / step), buffer, listing, error) < 0)
			return -1;
		count = at / step + 1;
	}
	if (expect_equal("its size", directory->inode->size, count * fs->directory_block_size,
	                 error) < 0)
		return -1;
	return take_dots(directory, listing, error);
}

int list_stored_names(const struct directory_fork *directory, struct listing *listing,
                      struct error *error)
{
	int result;

	if (directory_form_of(directory) == DIRECTORY_SHORT) {
		result = list_short_form(directory, listing, error);
	} else {
		void *buffer = malloc(directory->fs->directory_block_size);

		result = buffer ? list_data_blocks(directory, buffer, listing, error)
		                : fail_memory(error);
		free(buffer);
	}
	return result < 0 ? fail_in(error, "directory") : 0;
}

static int by_name(const void *a, const void *b)
{
	return strcmp(((const struct listed_name *)a)->name, ((const struct listed_name *)b)->name);
}

int listing_sort(struct listing *listing, struct error *error)
{
	size_t kept = 0;

	for (size_t i = 0; i < listing->count; i++)
		if (!is_dot_name(listing->items[i].name))
			listing->items[kept++] = listing->items[i];
	listing->count = kept;
	sort_array(listing, by_name);
	for (size_t i = 1; i < kept; i++)
		if (by_name(&listing->items[i - 1], &listing->items[i]) == 0)
			return fail_with(error, "directory: the name '%s' is there twice",
			                 listing->items[i].name);
	return 0;
}

int list_directory(struct filesystem *fs, const struct inode *inode, struct listing *listing,
                   struct error *error)
{
	struct extent_map map = {0};
	const struct directory_fork directory = {fs, inode, &map};
	const bool failed = extent_map_load(fs, inode, DATA_FORK, &map, error) < 0 ||
	                    list_stored_names(&directory, listing, error) < 0 ||
	                    listing_sort(listing, error) < 0;

	extent_map_free(&map);
	return failed ? -1 : 0;
}
