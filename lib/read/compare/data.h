/* Compares the bytes of two files, and skips ranges that are holes in both. */
#pragma once

#include "read/compare/compare.h"
#include "read/extents.h"

/* A file of a tree has a node, and one of an image an inode. Zeroed, there is no file. */
struct file_ref {
	const struct node *node;
	bool is_inode;
	uint64_t inode;
};

struct data_job {
	struct file_ref files[2];
	struct span range; /* within both */
	const char *path;
};

struct unequal_byte {
	uint64_t offset;
	uint8_t values[2];
};

struct data_comparer;

/* Each thread needs its own. A side that is a tree has no filesystem. */
struct data_comparer *data_comparer_new(const struct named_filesystem *first,
                                        const struct named_filesystem *second, struct error *error);
void data_comparer_free(struct data_comparer *comparer);

/* Returns 1 and the first byte that differs, 0 if there is none, or -1. */
int compare_range(struct data_comparer *comparer, const struct data_job *job,
                  struct unequal_byte *byte, struct error *error);
