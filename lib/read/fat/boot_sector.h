/* What the boot sector of a FAT12, FAT16 or FAT32 filesystem says. */
#pragma once

#include <stdbool.h>

#include "format/disk/fat.h"
#include "medium/medium.h"

/* Offsets and sizes are in bytes. It needs no closing. */
struct fat_filesystem {
	struct medium medium;
	struct disk_fat_boot boot;
	unsigned bits;
	uint64_t size;
	uint32_t sector_size;
	uint32_t cluster_size;
	uint32_t clusters;
	uint64_t table_offset; /* of the first FAT */
	uint64_t table_size;
	uint64_t root_offset; /* the fixed root directory is empty in FAT32 */
	uint64_t data_offset;

	bool is_dirty;
	uint32_t serial;               /* 0 if there is none */
	char label[FAT_NAME_SIZE + 1]; /* in an unknown code page; empty if there is none */
};

/*
 * Returns 0 if the medium starts with a sound boot sector. Returns 1 if it does not, and -1 if it
 * cannot be read; both set the error.
 */
int fat_open(struct fat_filesystem *fs, struct medium medium, struct error *error);

/* Copies a field that is padded with spaces, without them. Returns the address of the NUL. */
char *fat_copy_unpadded(char *text, const char *field, size_t size);
