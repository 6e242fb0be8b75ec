/*
 * One pass over a FAT filesystem checks it and lists its files as a tree. Each cluster is claimed
 * by at most one chain, so the pass takes linear time whatever the FAT says.
 */
#pragma once

#include "xfspack.h"

#include "base/arena.h"
#include "base/span.h"
#include "read/fat/boot_sector.h"
#include "tree/node.h"

/* A file or directory. A file's content reads from the medium. */
struct fat_node {
	struct node node;
	const char *name; /* NULL for the root */
	uint32_t cluster; /* the first */
	unsigned depth;
	size_t first_extent; /* its chain, among the scan's extents */
	size_t extent_count;
	struct fat_node *next_directory; /* that is yet to be read */
};

struct fat_extent {
	uint64_t offset; /* in the file */
	struct span place;
};

/* Set the first three members, and zero the rest. */
struct fat_scan {
	xfspack_finding_function *function; /* may be NULL */
	void *context;
	struct error *error;

	struct fat_filesystem fs;
	struct content_origin origin;
	unsigned findings;
	uint8_t *table;
	uint8_t *claimed; /* a bit for each cluster */
	struct {
		ARRAY_OF(struct fat_extent);
	} extents;
	struct arena arena;
	struct fat_node root;
	struct fat_node *last_directory;
	uint32_t node_count;
	uint64_t directory_bytes;
};

/*
 * Returns 0 if the filesystem is sound, 1 if there were findings, or -1 if the scan could not be
 * finished. The tree is complete only after 0.
 */
int fat_scan(struct fat_scan *scan, struct medium medium);
void fat_scan_free(struct fat_scan *scan);

/* A scan whose tree is not kept. */
int verify_fat(struct medium medium, xfspack_finding_function *function, void *context,
               struct error *error);
