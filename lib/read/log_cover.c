/*
 * When a filesystem is frozen, or has been idle, Linux writes back all metadata and then logs the
 * superblock twice, which moves the tail of the log past all real work. It writes no unmount
 * record, so that the next mount frees the files that were deleted but still open.
 *
 * A wrong answer here would give stale files, so only that exact shape passes: every record from
 * the tail on has a good checksum and whole transactions, each of them logs the primary superblock
 * and nothing else, and the last says what the disk says already.
 */
#include "read/log_cover.h"

#include <stdlib.h>
#include <string.h>

#include "base/crc32c.h"
#include "read/log_ring.h"

struct cover_check {
	struct filesystem *fs;
	union log_block *blocks; /* the current record */
	const uint8_t *next;     /* the operations that are left in it */
	const uint8_t *end;
	be32 transaction;
	bool is_big_endian;
	struct disk_superblock logged; /* the latest */
};

static bool has_checksum(const union log_block *blocks, size_t header_size)
{
	const struct disk_log_record *record = &blocks->record;
	const uint32_t length = from_be32(record->length);
	union log_block header = *blocks;

	header.record.crc = to_le32(0);

	uint32_t crc = crc32c_update(UINT32_MAX, &header, header_size);

	for (uint32_t i = 1; i < divide_up(length, LOG_BYTES_PER_HEADER); i++)
		crc = crc32c_update(crc, &blocks[i], LOG_FURTHER_HEADER_SIZE);
	return ~crc32c_update(crc, &blocks[header_sectors(record)], length) ==
	       from_le32(record->crc);
}

/* Puts back the words that the cycle displaced, as far as the first header holds them. */
static void open_body(struct cover_check *check)
{
	const struct disk_log_record *record = &check->blocks->record;
	union log_block *body = &check->blocks[header_sectors(record)];
	const uint32_t length = min_u32(from_be32(record->length), LOG_BYTES_PER_HEADER);

	for (size_t i = 0; i < divide_up(length, BASIC_BLOCK_SIZE); i++)
		memcpy(&body[i], &record->displaced[i], sizeof(be32));
	check->next = (const uint8_t *)body;
	check->end = check->next + length;
	check->is_big_endian = from_be32(record->format) == LOG_FORMAT_BIG_ENDIAN;
}

/* The payload of the next operation, or NULL unless that has these flags and `least` bytes. */
static const uint8_t *take_operation(struct cover_check *check, uint8_t flags, size_t least)
{
	const size_t room = (size_t)(check->end - check->next);
	struct disk_log_operation operation;

	if (room < sizeof(operation))
		return NULL;
	memcpy(&operation, check->next, sizeof(operation));
	if (flags == LOG_OPERATION_START)
		check->transaction = operation.transaction;

	const uint8_t *payload = check->next + sizeof(operation);
	const uint32_t length = from_be32(operation.length);

	if (operation.flags != flags || operation.client != LOG_CLIENT_TRANSACTION ||
	    from_be32(operation.transaction) != from_be32(check->transaction) || length < least ||
	    length > room - sizeof(operation))
		return NULL;
	check->next = payload + length;
	return payload;
}

static uint64_t host_number(const struct cover_check *check, const uint8_t *bytes, size_t size)
{
	uint64_t number = 0;

	for (size_t i = 0; i < size; i++)
		number = number << 8 | bytes[check->is_big_endian ? i : size - 1 - i];
	return number;
}

#define HOST_NUMBER(check, field) host_number(check, field, sizeof(field))

static bool names_superblock(const struct cover_check *check, const struct disk_log_buffer *item)
{
	return item && HOST_NUMBER(check, item->type) == LOG_ITEM_BUFFER &&
	       HOST_NUMBER(check, item->regions) == 2 &&
	       HOST_NUMBER(check, item->flags) == LOG_BUFFER_SUPERBLOCK &&
	       HOST_NUMBER(check, item->address) == 0 && (HOST_NUMBER(check, item->first_map) & 1);
}

static bool take_transaction(struct cover_check *check)
{
	if (!take_operation(check, LOG_OPERATION_START, 0))
		return false;

	const uint8_t *header = take_operation(check, 0, sizeof(uint32_t));

	if (!header || host_number(check, header, sizeof(uint32_t)) != LOG_TRANSACTION_MAGIC ||
	    !names_superblock(
		    check, (const void *)take_operation(check, 0, sizeof(struct disk_log_buffer))))
		return false;

	const uint8_t *superblock = take_operation(check, 0, sizeof(check->logged));

	if (!superblock)
		return false;
	memcpy(&check->logged, superblock, sizeof(check->logged));
	return take_operation(check, LOG_OPERATION_COMMIT, 0);
}

static bool logs_only_superblocks(struct cover_check *check)
{
	const uint32_t operations_in_each = 5;
	const uint32_t operations = from_be32(check->blocks->record.operation_count);

	/* The sum covers the header's padding, which 32-bit x86 does not have. */
	if (!has_checksum(check->blocks, (size_t)round_up(sizeof(struct disk_log_record), 8)) &&
	    !has_checksum(check->blocks, sizeof(struct disk_log_record)))
		return false;
	open_body(check);
	for (uint32_t i = 0; i < operations / operations_in_each; i++)
		if (!take_transaction(check))
			return false;
	return operations % operations_in_each == 0;
}

/* 1 if the record at `lsn` holds no work. Before Linux 5.12 a freeze began with an unmount. */
static int take_record(struct cover_check *check, uint64_t lsn, struct error *error)
{
	struct filesystem *fs = check->fs;
	const struct disk_log_record *record = &check->blocks->record;

	if (log_read(fs, (uint32_t)lsn, check->blocks, 1, error) < 0)
		return -1;
	if (!is_record(check->blocks) || from_be64(record->lsn) != lsn ||
	    record_sectors(record) > min_u32(LONGEST_RECORD, log_length(fs)) ||
	    memcmp(&record->uuid, &fs->super.uuid, sizeof(record->uuid)) != 0)
		return 0;
	if (from_be32(record->operation_count) == 1)
		return is_unmount_record(fs, record, lsn, error);
	if (log_read(fs, (uint32_t)lsn, check->blocks, record_sectors(record), error) < 0)
		return -1;
	return logs_only_superblocks(check);
}

/* The checksum and the LSN are set on the way to the disk, and a mount recounts the rest. */
static bool is_on_disk(struct disk_superblock logged, const struct disk_superblock *stored)
{
	logged.crc = stored->crc;
	logged.lsn = stored->lsn;
	logged.inode_count = stored->inode_count;
	logged.free_inodes = stored->free_inodes;
	logged.free_blocks = stored->free_blocks;
	return memcmp(&logged, stored, sizeof(logged)) == 0;
}

int log_is_covered(struct filesystem *fs, uint64_t tail, uint64_t head, struct error *error)
{
	struct cover_check check = {.fs = fs};
	uint64_t lsn = tail;
	int result = 1;

	if ((uint32_t)tail >= log_length(fs) || tail >= head || head - tail > UINT64_C(1) << 32)
		return 0;
	check.blocks = allocate_zeroed(LONGEST_RECORD, sizeof(*check.blocks), error);
	if (!check.blocks)
		return -1;
	while (lsn < head && (result = take_record(&check, lsn, error)) == 1)
		lsn = lsn_after(fs, lsn, record_sectors(&check.blocks->record));
	free(check.blocks);
	return result == 1 ? lsn == head && is_on_disk(check.logged, &fs->super) : result;
}
