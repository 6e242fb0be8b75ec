/*
 * Decides whether the log is clean, in the way that Linux does when it mounts.
 *
 * The log is a ring. Each 512-byte block is stamped with its cycle, the number of the pass that
 * wrote it. So the blocks before the head have the cycle of block 0, those after it have the one
 * before, and a binary search finds the head. From there we step back to the last record header.
 * The log is clean if that record ends at the head and holds only an unmount operation.
 *
 * Log writes can reach the disk out of order, which would mislead the search. Linux therefore
 * checks the cycle of every block that could have been in flight, and so does log_check_cycles().
 */
#include "read/log.h"

#include <string.h>

#include "base/bytes.h"
#include "format/disk/log.h"

enum {
	LONGEST_RECORD = 256 * 1024 / BASIC_BLOCK_SIZE + 8,
	BLOCKS_IN_FLIGHT = 8 * 256 * 1024 / BASIC_BLOCK_SIZE,
	BLOCKS_PER_READ = 64,
};

union log_block {
	uint8_t bytes[BASIC_BLOCK_SIZE];
	struct disk_log_record record;
	struct disk_log_operation operation;
};

static uint32_t log_length(const struct filesystem *fs)
{
	return from_be32(fs->super.log_blocks) * (fs->block_size / BASIC_BLOCK_SIZE);
}

static int read_blocks(struct filesystem *fs, uint32_t first, union log_block *blocks,
                       uint32_t count, struct error *error)
{
	const uint64_t start = position_of_block(fs, from_be64(fs->super.log_start));

	return filesystem_read(fs, start + (uint64_t)first * BASIC_BLOCK_SIZE, blocks,
	                       count * sizeof(*blocks), error);
}

static bool is_record(const union log_block *block)
{
	return from_be32(block->record.magic) == LOG_RECORD_MAGIC;
}

static uint32_t cycle_of(const union log_block *block)
{
	return from_be32(is_record(block) ? block->record.cycle : block->record.magic);
}

static int fail_cycle(uint32_t at, uint32_t cycle, uint32_t expected, struct error *error)
{
	return fail_with(error, "sector %u is of cycle %u, not %u", at, cycle, expected);
}

static int find_drop(struct filesystem *fs, struct log_head *head, struct error *error)
{
	union log_block block;
	uint32_t last_new = 0;

	if (read_blocks(fs, 0, &block, 1, error) < 0)
		return -1;
	head->cycle = cycle_of(&block);
	head->block = log_length(fs);
	if (head->cycle == 0)
		return fail_with(error, "it is blank, without an unmount record");
	for (uint32_t at = head->block - 1; at > last_new;
	     at = last_new + (head->block - last_new) / 2) {
		if (read_blocks(fs, at, &block, 1, error) < 0)
			return -1;
		if (cycle_of(&block) == head->cycle)
			last_new = at;
		else if (cycle_of(&block) == head->cycle - 1)
			head->block = at;
		else
			return fail_cycle(at, cycle_of(&block), head->cycle - 1, error);
	}
	return 0;
}

/* The record begins `distance` blocks before the head, at `start`. */
static int examine_record(struct filesystem *fs, const struct disk_log_record *record,
                          uint32_t start, uint32_t distance, struct log_head *head,
                          struct error *error)
{
	const uint64_t headers =
		max_u64(1, divide_up(from_be32(record->buffer_size), LOG_BYTES_PER_HEADER));
	const uint64_t body = divide_up(from_be32(record->length), BASIC_BLOCK_SIZE);
	const uint32_t cycle = start < head->block ? head->cycle : head->cycle - 1;
	union log_block first;

	if (!is_all_zero(&record->uuid, sizeof(record->uuid)) &&
	    memcmp(&record->uuid, &fs->super.uuid, sizeof(record->uuid)) != 0)
		return fail_with(error, "its last record has the UUID of another filesystem");
	if (headers + body != distance || body == 0 || from_be32(record->operation_count) != 1)
		return 0;
	if (read_blocks(fs, (uint32_t)((start + headers) % log_length(fs)), &first, 1, error) < 0)
		return -1;
	head->is_clean = first.operation.flags & LOG_OPERATION_UNMOUNT;
	if (head->is_clean && from_be64(record->lsn) != ((uint64_t)cycle << 32 | start))
		return fail_with(
			error, "its last record, at sector %u, has a wrong sequence number", start);
	return 0;
}

int log_find_head(struct filesystem *fs, struct log_head *head, struct error *error)
{
	*head = (struct log_head){0};
	if ((uint64_t)from_be32(fs->super.log_blocks) * fs->block_size > 2 * GiB)
		return fail_with(error, "it is larger than 2 GiB");
	if (find_drop(fs, head, error) < 0)
		return -1;

	const uint32_t length = log_length(fs);

	head->lsn = ((uint64_t)head->cycle << 32) +
	            (head->block < length ? head->block : UINT64_C(1) << 32);
	for (uint32_t distance = 1; distance <= min_u32(LONGEST_RECORD, length); distance++) {
		const uint32_t at = (head->block + length - distance) % length;
		union log_block block;

		if (read_blocks(fs, at, &block, 1, error) < 0)
			return -1;
		if (is_record(&block))
			return examine_record(fs, &block.record, at, distance, head, error);
	}
	return fail_with(error, "there is no record before its head at sector %u", head->block);
}

static int check_range(struct filesystem *fs, const struct log_head *head, uint32_t start,
                       uint32_t end, struct error *error)
{
	union log_block blocks[BLOCKS_PER_READ];

	for (uint32_t at = start; at < end; at++) {
		const uint32_t slot = (at - start) % BLOCKS_PER_READ;
		const uint32_t expected = at < head->block ? head->cycle : head->cycle - 1;

		if (slot == 0 &&
		    read_blocks(fs, at, blocks, min_u32(BLOCKS_PER_READ, end - at), error) < 0)
			return -1;
		if (cycle_of(&blocks[slot]) != expected)
			return fail_cycle(at, cycle_of(&blocks[slot]), expected, error);
	}
	return 0;
}

int log_check_cycles(struct filesystem *fs, const struct log_head *head, struct error *error)
{
	const uint32_t length = log_length(fs);
	const uint32_t before = min_u32(head->block, BLOCKS_IN_FLIGHT);
	const uint32_t wrapped = min_u32(BLOCKS_IN_FLIGHT - before, length - head->block);

	if (check_range(fs, head, head->block - before, head->block, error) < 0)
		return -1;
	return check_range(fs, head, length - wrapped, length, error);
}
