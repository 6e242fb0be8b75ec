/* The sectors of the internal log, which is a ring, and the records in them. */
#pragma once

#include "format/disk/log.h"
#include "read/filesystem.h"

enum {
	LONGEST_RECORD = 256 * 1024 / BASIC_BLOCK_SIZE + 8, /* in sectors */
};

union log_block {
	uint8_t bytes[BASIC_BLOCK_SIZE];
	struct disk_log_record record;
	struct disk_log_operation operation;
};

static inline uint32_t log_length(const struct filesystem *fs)
{
	return from_be32(fs->super.log_blocks) * (fs->block_size / BASIC_BLOCK_SIZE);
}

static inline bool is_record(const union log_block *block)
{
	return from_be32(block->record.magic) == LOG_RECORD_MAGIC;
}

static inline uint32_t header_sectors(const struct disk_log_record *record)
{
	return (uint32_t)max_u64(1,
	                         divide_up(from_be32(record->buffer_size), LOG_BYTES_PER_HEADER));
}

static inline uint32_t record_sectors(const struct disk_log_record *record)
{
	return header_sectors(record) +
	       (uint32_t)divide_up(from_be32(record->length), BASIC_BLOCK_SIZE);
}

/* Goes on at the start of the ring when it reaches the end. */
int log_read(struct filesystem *fs, uint32_t first, union log_block *blocks, uint32_t count,
             struct error *error);

/* The sequence number that lies `sectors` after `lsn`, which may be negative, within one lap. */
uint64_t lsn_after(const struct filesystem *fs, uint64_t lsn, int64_t sectors);

/* 1 if the record at `lsn` holds only an unmount operation, else 0, or -1. */
int is_unmount_record(struct filesystem *fs, const struct disk_log_record *record, uint64_t lsn,
                      struct error *error);
