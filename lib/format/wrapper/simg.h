/* Android's sparse image: a header, then chunks that cover the disk's blocks in order. */
#pragma once

#include <assert.h>

#include "base/endian.h"

#define SIMG_MAGIC "\x3a\xff\x26\xed"

enum {
	SIMG_MAJOR_VERSION = 1
};

struct simg_header {
	char magic[4];
	le16 major_version;
	le16 minor_version;
	le16 header_size;
	le16 chunk_header_size;
	le32 block_size;
	le32 block_count;
	le32 chunk_count;
	le32 checksum; /* CRC-32 of the disk, or 0 */
};
static_assert(sizeof(struct simg_header) == 28, "on-disk size");

enum simg_chunk_type {
	SIMG_RAW = 0xcac1,       /* the blocks follow */
	SIMG_FILL = 0xcac2,      /* four bytes follow, which repeat through the blocks */
	SIMG_DONT_CARE = 0xcac3, /* flashing leaves the blocks as they were */
	SIMG_CRC32 = 0xcac4,     /* four bytes follow, and it covers no blocks */
};

struct simg_chunk {
	le16 type;
	le16 reserved;
	le32 block_count;
	le32 size; /* in the file, with this header */
};
static_assert(sizeof(struct simg_chunk) == 12, "on-disk size");
