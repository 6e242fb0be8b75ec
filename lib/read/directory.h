/* Reads the entries of a directory in any of its forms. */
#pragma once

#include "base/arena.h"
#include "read/dabtree.h"

struct listed_name {
	const char *name; /* ends with a NUL, and holds no other and no slash */
	uint64_t inode;
	uint32_t position; /* its dataptr, by which hash entries refer to it */
	uint8_t length;
	uint8_t type;
};

struct data_block_summary {
	uint32_t index;
	uint16_t longest_gap;
};

/* Zeroed, it is empty. */
struct listing {
	ARRAY_OF(struct listed_name);
	struct arena names;
	uint64_t parent;
	struct {
		ARRAY_OF(struct data_block_summary);
	} blocks;
};

enum directory_form {
	DIRECTORY_SHORT,
	DIRECTORY_BLOCK,
	DIRECTORY_LEAF,
	DIRECTORY_NODE,
};

/* A directory and the map of its data fork. */
struct directory_fork {
	struct filesystem *fs;
	const struct inode *inode;
	const struct extent_map *map;
};

enum directory_form directory_form_of(const struct directory_fork *directory);
struct dabtree_fork directory_dabtree_fork(const struct directory_fork *directory);

/* Reads a block that begins with a struct disk_directory_header, and checks that header. */
int read_directory_block(const struct directory_fork *directory, uint64_t offset, uint32_t magic,
                         void *buffer, struct error *error);

/* Adds the entries of one data block, and leaves the block in `buffer`. */
int list_data_block(const struct directory_fork *directory, uint32_t index, void *buffer,
                    struct listing *listing, struct error *error);

/* Lists the entries in stored order. That includes "." and "..", except in shortform. */
int list_stored_names(const struct directory_fork *directory, struct listing *listing,
                      struct error *error);

/* Drops "." and "..", and sorts the rest with strcmp(). Fails if a name is there twice. */
int listing_sort(struct listing *listing, struct error *error);

/* Loads the extents, then calls list_stored_names() and listing_sort(). */
int list_directory(struct filesystem *fs, const struct inode *inode, struct listing *listing,
                   struct error *error);

int listing_add(struct listing *listing, struct listed_name entry, struct error *error);
void listing_free(struct listing *listing);

static inline uint32_t stored_entry_size(uint32_t name_length)
{
	/* The file type and the entry's own offset follow the name. */
	return (uint32_t)round_up(sizeof(struct disk_directory_entry) + name_length + 3,
	                          DIRECTORY_ALIGNMENT);
}
