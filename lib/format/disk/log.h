/* Log records. The first word of each 512 bytes of a record's body is replaced by the cycle. */
#pragma once

#include "format/disk/superblock.h"

#define LOG_RECORD_MAGIC 0xfeedbabeU

enum {
	LOG_VERSION = 2,
	LOG_BYTES_PER_HEADER = 32768, /* a longer record has more header blocks */
	LOG_FORMAT_LITTLE_ENDIAN = 1,
	LOG_CLIENT_LOG = 0xaa,
	LOG_OPERATION_UNMOUNT = 0x20,
	LOG_UNMOUNT_MAGIC = 0x556e,
};

struct disk_log_record {
	be32 magic;
	be32 cycle;
	be32 version;
	be32 length; /* of the body */
	be64 lsn;    /* the cycle, then the basic block */
	be64 tail_lsn;
	le32 crc;
	be32 previous_block;
	be32 operation_count;
	be32 displaced[64]; /* the words that the cycle numbers replaced */
	be32 format;
	struct uuid uuid;
	be32 buffer_size;
};
static_assert(sizeof(struct disk_log_record) == 324, "on-disk size");

struct disk_log_operation {
	be32 transaction;
	be32 length;
	uint8_t client;
	uint8_t flags;
	be16 padding;
};
static_assert(sizeof(struct disk_log_operation) == 12, "on-disk size");
