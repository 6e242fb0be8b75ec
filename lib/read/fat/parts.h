/* The parts of a scan. They report damage and go on; -1 means that the scan must stop. */
#pragma once

#include "read/fat/scan.h"

/* Limits on untrusted input, beside FAT_CLUSTER_LIMIT. */
enum {
	FAT_COPY_LIMIT = 4,
	FAT_EXTENT_LIMIT = 1 << 23,
	FAT_FILE_LIMIT = 1 << 21,
	FAT_DIRECTORY_GIB_LIMIT = 4, /* for all directories together */
};

/* These report a finding, about a structure or about a file. */
int fat_report(struct fat_scan *scan, const char *structure, const char *format, ...)
	PRINTF_LIKE(3, 4);
int fat_report_at(struct fat_scan *scan, const struct fat_node *node, const char *format, ...)
	PRINTF_LIKE(3, 4);

/* Loads the FAT, and compares its copies. */
int fat_load_table(struct fat_scan *scan);

/* Claims the node's chain, or as much of it as is sound, and lists its extents. */
int fat_follow_chain(struct fat_scan *scan, struct fat_node *node);

/* Once all chains are claimed, looks for lost clusters and counts the free ones. */
int fat_check_leftovers(struct fat_scan *scan, uint32_t *free_clusters);

/* The sum of the node's extents. */
uint64_t fat_chain_size(const struct fat_scan *scan, const struct fat_node *node);

/* The range must lie within the node's extents. */
int fat_read_chain(const struct fat_scan *scan, const struct fat_node *node, uint64_t offset,
                   void *buffer, size_t size, struct error *error);

/* Gives a directory its entries, follows their chains, and queues those that are directories. */
int fat_read_directory(struct fat_scan *scan, struct fat_node *directory);
