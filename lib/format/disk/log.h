/* Log records. The first word of each 512 bytes of a record's body is replaced by the cycle. */
#pragma once

#include "format/disk/superblock.h"

#define LOG_RECORD_MAGIC 0xfeedbabeU
#define LOG_TRANSACTION_MAGIC 0x5452414eU /* TRAN */

enum {
	LOG_VERSION = 2,
	LOG_BYTES_PER_HEADER = 32768, /* a longer record has more header blocks */
	LOG_FURTHER_HEADER_SIZE = 260,
	LOG_FORMAT_LITTLE_ENDIAN = 1,
	LOG_FORMAT_BIG_ENDIAN = 2,
	LOG_CLIENT_TRANSACTION = 0x69,
	LOG_CLIENT_LOG = 0xaa,
	LOG_OPERATION_START = 0x01,
	LOG_OPERATION_COMMIT = 0x02,
	LOG_OPERATION_UNMOUNT = 0x20,
	LOG_UNMOUNT_MAGIC = 0x556e,
	LOG_ITEM_BUFFER = 0x123c,
	LOG_BUFFER_SUPERBLOCK = 18 << 11, /* as `flags` */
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

/* Says which parts of a metadata block follow. It is in the byte order of the record's `format`. */
struct disk_log_buffer {
	uint8_t type[2];
	uint8_t regions[2]; /* the operations of this item, with this one */
	uint8_t flags[2];
	uint8_t sectors[2];
	uint8_t address[8];
	uint8_t map_words[4];
	uint8_t first_map[4]; /* a bit for each 128 bytes */
};
static_assert(sizeof(struct disk_log_buffer) == 24, "on-disk size");
