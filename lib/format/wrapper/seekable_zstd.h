/*
 * Seekable zstd: independent frames, then a skippable frame that lists their sizes. That frame is
 * a header, one entry for each frame, and a footer. Any zstd decoder reads the file from the start.
 */
#pragma once

#include <assert.h>

#include "base/endian.h"

#define ZSTD_FRAME_MAGIC "\x28\xb5\x2f\xfd"
#define SEEK_TABLE_FRAME_MAGIC 0x184d2a5eU
#define SEEK_TABLE_FOOTER_MAGIC 0x8f92eab1U
#define SEEK_TABLE_MAX_FRAMES 0x8000000U
#define SEEK_TABLE_MAX_FRAME_SIZE 0x40000000U

enum {
	SEEK_TABLE_HAS_CHECKSUMS = 1 << 7, /* each entry is followed by 32 bits of XXH64 */
	SEEK_TABLE_RESERVED_FLAGS = 0x7c,
};

struct seek_table_header {
	le32 magic;
	le32 size; /* of the entries and the footer */
};

struct seek_table_entry {
	le32 compressed_size;
	le32 size;
};

struct seek_table_footer {
	le32 frame_count;
	uint8_t flags;
	le32 magic;
};
static_assert(sizeof(struct seek_table_footer) == 9, "on-disk size");
