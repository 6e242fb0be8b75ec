/* Measures and encodes directories, in the smallest form that holds them. */
#pragma once

#include "base/error.h"
#include "format/disk/directory.h"
#include "format/encoding.h"

struct directory_item {
	const char *name;
	uint8_t name_length;
	enum file_type type;
	uint64_t inode;
};

struct entry_place {
	uint32_t position; /* in the data segment, in units of DIRECTORY_ALIGNMENT */
	uint32_t index;    /* in the listing */
};

/* Given places for the entries of a directory in leaf or node form. No data block is empty. */
struct arrangement {
	const struct entry_place *places; /* ascending */
	uint32_t leaf_count;              /* 0 to spread the hashes evenly */
	const uint64_t *first_hashes;     /* for each leaf, its first index in the sorted hashes */
	const uint32_t *leaf_order;       /* as in struct dabtree */
};

/* The entries, without "." and "..". Measuring uses only the lengths, which are cheaper to get. */
struct listing {
	uint64_t inode;
	uint64_t parent;
	uint32_t count;
	uint8_t (*name_length)(const struct listing *listing, uint32_t index);
	struct directory_item (*item)(const struct listing *listing, uint32_t index);
	const void *context;
	const void *entries;
	const struct arrangement *arrangement; /* NULL to pack them in order */
};

enum directory_form {
	DIRECTORY_BLOCK,
	DIRECTORY_LEAF,
	DIRECTORY_NODE,
};

/* What a directory takes if it does not fit in its inode. */
struct directory_shape {
	enum directory_form form;
	uint32_t blocks[SEGMENT_COUNT]; /* in directory blocks */
};

enum file_type file_type_of(uint16_t mode);

struct directory_shape measure_directory(const struct geometry *geometry,
                                         const struct listing *listing);

/* The fork block at which a segment starts. */
uint64_t directory_segment_start(const struct geometry *geometry, enum directory_segment segment);

/* Unlike the shape, this depends on the inode numbers, which take 4 or 8 bytes in shortform. */
bool fits_short_form(const struct listing *listing, const struct directory_shape *shape,
                     uint32_t fork_size);

/* Returns the size. */
uint32_t encode_short_directory(const struct listing *listing, uint8_t *fork);

/* The window lies within one segment, and holds whole directory blocks. */
int encode_directory(const struct window *window, const struct listing *listing,
                     const struct directory_shape *shape, struct error *error);
