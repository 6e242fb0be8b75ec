/* Where everything lies in a FAT volume. */
#pragma once

#include "fat/fat.h"
#include "format/disk/fat.h"

enum {
	FAT_COPIES = 2
};

/* Offsets and sizes are in bytes. */
struct fat_geometry {
	uint64_t size;
	unsigned bits;
	uint32_t sector_size;
	uint32_t cluster_size;
	uint32_t clusters;
	uint32_t reserved_size; /* the first FAT follows */
	uint32_t table_size;    /* of one FAT */
	uint32_t root_size;     /* 0 in FAT32, whose root directory lies in clusters */
};

static inline uint64_t fat_root_offset(const struct fat_geometry *geometry)
{
	return geometry->reserved_size + (uint64_t)FAT_COPIES * geometry->table_size;
}

static inline uint64_t fat_cluster_offset(const struct fat_geometry *geometry, uint32_t cluster)
{
	return fat_root_offset(geometry) + geometry->root_size +
	       (uint64_t)(cluster - FAT_FIRST_CLUSTER) * geometry->cluster_size;
}

/* A directory, or one name of a regular file. */
struct fat_file {
	const struct node *node;
	struct disk_fat_entry *entry; /* in its parent; NULL for the root */
	union disk_fat_slot *slots;   /* a directory's content; NULL for a regular file */
	size_t parent;                /* indexes the layout's files */
	uint32_t size;                /* of the data or the slots */
	uint32_t cluster;             /* the first; 0 if it has none */
};

/* The consecutive clusters of one file. */
struct fat_run {
	const struct fat_file *file;
	uint32_t end; /* the cluster after them */
};

struct fat_layout {
	const struct tree *tree;
	struct fat_geometry geometry;
	char label[FAT_NAME_SIZE];
	bool has_label;
	bool has_serial;
	uint32_t serial;

	struct arena arena; /* holds the slots */
	struct {
		ARRAY_OF(struct fat_file);
	} files; /* the root first, and each directory before its entries */
	struct {
		ARRAY_OF(struct fat_run);
	} runs; /* ascending, with no gaps */
	uint32_t used_clusters;
};

/* The first free cluster. All later ones are free too. */
static inline uint32_t fat_end_of_runs(const struct fat_layout *layout)
{
	return FAT_FIRST_CLUSTER + layout->used_clusters;
}
