/* Sizes and encodes B+trees, from their sorted records and the places of their blocks. */
#pragma once

#include "format/encoding.h"
#include "format/tree_shape.h"

enum btree_kind {
	/* An AG's blocks are handed out in this order, so those of one rmap owner are adjacent. */
	BTREE_REFCOUNT,      /* refcountbt */
	BTREE_INODES,        /* inobt */
	BTREE_FREE_INODES,   /* finobt */
	BTREE_FREE_BY_START, /* bnobt */
	BTREE_FREE_BY_SIZE,  /* cntbt */
	BTREE_RMAP,          /* rmapbt */
	AG_BTREE_COUNT,
	BTREE_EXTENTS = AG_BTREE_COUNT, /* bmbt */
};

struct btree {
	enum btree_kind kind;
	struct tree_shape shape;
	const void *records;    /* in their on-disk form */
	const uint64_t *blocks; /* the image block of each block of the shape */
	uint64_t owner;         /* the AG, or the inode */
};

bool btree_exists(const struct features *features, enum btree_kind kind);

uint32_t btree_magic(enum btree_kind kind);
uint32_t btree_record_size(enum btree_kind kind);

/* The records or children that fit in a block of this level. */
uint32_t btree_capacity(enum btree_kind kind, uint32_t block_size, uint32_t level);

struct tree_shape btree_shape(enum btree_kind kind, uint32_t block_size, uint64_t records);

/* The blocks of the tree if each is only half full, which is what Linux reserves for. */
uint32_t btree_worst_size(enum btree_kind kind, uint32_t block_size, uint64_t records);

/* The shape of a bmbt below its root, which lies in a fork of `fork_size` bytes. */
struct tree_shape extent_btree_shape(uint32_t block_size, uint32_t fork_size, uint64_t extents);

void encode_btree_block(const struct encoding *encoding, const struct btree *tree,
                        uint32_t block_number, uint8_t *block);
void encode_extent_btree_root(const struct encoding *encoding, const struct btree *tree,
                              uint8_t *fork, uint32_t fork_size);
