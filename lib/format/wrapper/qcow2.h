/*
 * QEMU's qcow2. The disk is cut into clusters. An L1 table points to L2 tables, which point to the
 * clusters. A refcount table points to blocks that count the uses of each cluster of the file.
 */
#pragma once

#include <assert.h>

#include "base/endian.h"

#define QCOW2_MAGIC "QFI\xfb"

/* In L1 and L2 entries. */
#define QCOW2_NOT_SHARED (UINT64_C(1) << 63)
#define QCOW2_OFFSET_MASK UINT64_C(0x00fffffffffffe00)
/*
 * In L2 entries. A compressed cluster has a byte offset in the low 70 - cluster_bits bits, and
 * above those the number of sectors that it touches, less one.
 */
#define QCOW2_COMPRESSED (UINT64_C(1) << 62)
#define QCOW2_READS_AS_ZEROS UINT64_C(1)

enum {
	QCOW2_SECTOR_SIZE = 512,
	QCOW2_WINDOW_BITS = 12, /* a zlib cluster is bare deflate data with a window of 4 KiB */
};

enum qcow2_incompatible_feature {
	QCOW2_DIRTY = 1 << 0,
	QCOW2_CORRUPT = 1 << 1,
	QCOW2_EXTERNAL_DATA = 1 << 2,
	QCOW2_HAS_COMPRESSION_TYPE = 1 << 3, /* other than zlib */
	QCOW2_EXTENDED_L2 = 1 << 4,
};

enum qcow2_compression_type {
	QCOW2_ZLIB = 0,
	QCOW2_ZSTD = 1,
};

struct qcow2_header {
	char magic[4];
	be32 version;
	be64 backing_file_offset;
	be32 backing_file_size;
	be32 cluster_bits;
	be64 size;
	be32 encryption;
	be32 l1_entries;
	be64 l1_offset;
	be64 refcount_table_offset;
	be32 refcount_table_clusters;
	be32 snapshot_count;
	be64 snapshots_offset;
	/* Version 2 ends here. */
	be64 incompatible_features;
	be64 compatible_features;
	be64 autoclear_features;
	be32 refcount_order;
	be32 header_length;
	/* The rest is there only if the length includes it. */
	uint8_t compression_type;
	uint8_t padding[7];
};
static_assert(sizeof(struct qcow2_header) == 112, "on-disk size");
