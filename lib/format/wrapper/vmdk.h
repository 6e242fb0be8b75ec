/*
 * VMware's sparse extent. The disk is cut into grains. A directory points to tables, which point to
 * the grains; their entries are le32 sector numbers, or 0. In the stream-optimised kind each grain
 * is a zlib stream behind a small header, and a marker precedes each table, the directory and the
 * footer. The footer repeats the header with the directory's place, and an end marker follows it.
 */
#pragma once

#include <assert.h>

#include "base/endian.h"

#define VMDK_MAGIC "KDMV"
#define VMDK_LINE_END_TEST "\n \r\n"
#define VMDK_DIRECTORY_AT_END UINT64_MAX

enum {
	VMDK_SECTOR_SIZE = 512,
	VMDK_DEFLATE = 1,
	VMDK_ZEROED_GRAIN = 1, /* a table's entry, with VMDK_HAS_ZEROED_GRAINS */
};

enum vmdk_flag {
	VMDK_HAS_LINE_END_TEST = 1 << 0,
	VMDK_HAS_REDUNDANT_DIRECTORY = 1 << 1,
	VMDK_HAS_ZEROED_GRAINS = 1 << 2,
	VMDK_IS_COMPRESSED = 1 << 16,
	VMDK_HAS_MARKERS = 1 << 17,
};

/* All sizes and places are in sectors. */
struct vmdk_header {
	char magic[4];
	le32 version;
	le32 flags;
	le64 capacity;
	le64 grain_size;
	le64 descriptor;
	le64 descriptor_size;
	le32 entries_per_table;
	le64 redundant_directory;
	le64 directory;
	le64 overhead; /* what precedes the first grain */
	uint8_t is_unclean;
	char line_end_test[4];
	le16 compression;
	uint8_t padding[433];
};
static_assert(sizeof(struct vmdk_header) == VMDK_SECTOR_SIZE, "on-disk size");

/* The compressed bytes follow at once, and are padded to a whole sector. */
struct vmdk_grain {
	le64 disk_sector;
	le32 size; /* in bytes */
};
static_assert(sizeof(struct vmdk_grain) == 12, "on-disk size");

enum vmdk_marker_type {
	VMDK_MARKER_END = 0,
	VMDK_MARKER_TABLE = 1,
	VMDK_MARKER_DIRECTORY = 2,
	VMDK_MARKER_FOOTER = 3,
};

struct vmdk_marker {
	le64 sectors; /* of what follows */
	le32 zero;    /* where a grain has its size */
	le32 type;
	uint8_t padding[496];
};
static_assert(sizeof(struct vmdk_marker) == VMDK_SECTOR_SIZE, "on-disk size");
