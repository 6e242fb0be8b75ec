/*
 * Decides whether the log is clean, in the way that Linux does when it mounts.
 *
 * The log is a ring. Each 512-byte sector is stamped with its cycle, the number of the pass that
 * wrote it. So the cycle drops by one where writing stopped, and a binary search finds that place.
 * It is the head if a record ends there. If not, the head is where that record begins. The log is
 * clean if the record before the head holds only an unmount operation.
 *
 * When xfsprogs formats a log for a later cycle, it leaves blank sectors after the first record.
 * Linux counts those as written, so it takes that record for unfinished and puts the head at 0.
 *
 * Log writes can reach the disk out of order, which would mislead the search. Linux therefore
 * checks the cycle of every sector that could have been in flight, and so does log_check_cycles().
 */
#include "read/log.h"

#include <string.h>

#include "base/bytes.h"
#include "read/log_cover.h"
#include "read/log_ring.h"

#define FIRST_LSN (UINT64_C(1) << 32)

enum {
	BLOCKS_IN_FLIGHT = 8 * 256 * 1024 / BASIC_BLOCK_SIZE,
	BLOCKS_PER_READ = 64,
	BLANK = 0, /* the cycle of a sector that was never written */
};

struct found_record {
	struct disk_log_record header;
	uint64_t lsn;
	uint32_t distance; /* from its start to where the search began, in sectors */
	bool is_unmount;
};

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
	const uint32_t last = log_length(fs) - 1;
	union log_block block;
	uint32_t last_new = 0;

	if (log_read(fs, 0, &block, 1, error) < 0)
		return -1;
	head->cycle = cycle_of(&block);
	head->drop = last + 1;
	if (head->cycle == BLANK)
		return fail_with(error, "it is blank, without an unmount record");
	for (uint32_t at = last; at > last_new; at = last_new + (head->drop - last_new) / 2) {
		if (log_read(fs, at, &block, 1, error) < 0)
			return -1;

		const uint32_t cycle = cycle_of(&block);

		if (cycle == head->cycle - 1)
			head->drop = at;
		else if (cycle == head->cycle || (cycle == BLANK && at != last))
			last_new = at;
		else
			return fail_cycle(at, cycle, head->cycle - 1, error);
	}
	return 0;
}

static int find_record_before(struct filesystem *fs, uint64_t end, struct found_record *found,
                              struct error *error)
{
	const struct disk_log_record *header = &found->header;
	union log_block block;

	found->distance = 0;
	do {
		if (++found->distance > min_u32(LONGEST_RECORD, log_length(fs)))
			return fail_with(error, "there is no record before its head at sector %u",
			                 (uint32_t)end);
		found->lsn = lsn_after(fs, end, -(int64_t)found->distance);
		if (log_read(fs, (uint32_t)found->lsn, &block, 1, error) < 0)
			return -1;
	} while (!is_record(&block));
	found->header = block.record;
	if (!is_all_zero(&header->uuid, sizeof(header->uuid)) &&
	    memcmp(&header->uuid, &fs->super.uuid, sizeof(header->uuid)) != 0)
		return fail_with(error, "its last record has the UUID of another filesystem");

	const int is_unmount = is_unmount_record(fs, header, found->lsn, error);

	found->is_unmount = is_unmount > 0;
	if (found->is_unmount && from_be64(header->lsn) != found->lsn)
		return fail_with(error,
		                 "its last record, at sector %u, has a wrong sequence number",
		                 (uint32_t)found->lsn);
	return is_unmount < 0 ? -1 : 0;
}

/* Linux drops a last record that does not end at the drop. Whatever is in doubt stays dirty. */
static int look_past(struct filesystem *fs, const struct found_record *dropped,
                     struct log_head *head, struct error *error)
{
	const bool is_whole = dropped->distance > record_sectors(&dropped->header);
	struct found_record last;
	struct error doubt;

	if (dropped->lsn <= FIRST_LSN || (is_whole && !dropped->is_unmount))
		return 0;
	head->lsn = dropped->lsn;
	if (find_record_before(fs, head->lsn, &last, &doubt) == 0) {
		if (last.is_unmount && last.distance == record_sectors(&last.header))
			head->state = XFSPACK_LOG_CLEAN;
	} else if (!is_damage(fs, &doubt)) {
		*error = doubt;
		return -1;
	}
	return 0;
}

static int find_state(struct filesystem *fs, struct log_head *head, struct error *error)
{
	struct found_record last;

	if (find_record_before(fs, head->lsn, &last, error) < 0)
		return -1;
	if (last.distance != record_sectors(&last.header))
		return look_past(fs, &last, head, error);
	if (last.is_unmount) {
		head->state = XFSPACK_LOG_CLEAN;
		return 0;
	}

	const int is_covered =
		log_is_covered(fs, from_be64(last.header.tail_lsn), head->lsn, error);

	if (is_covered > 0)
		head->state = XFSPACK_LOG_COVERED;
	return is_covered < 0 ? -1 : 0;
}

int log_find_head(struct filesystem *fs, struct log_head *head, struct error *error)
{
	*head = (struct log_head){.state = XFSPACK_LOG_DIRTY};
	if ((uint64_t)from_be32(fs->super.log_blocks) * fs->block_size > 2 * GiB)
		return fail_with(error, "it is larger than 2 GiB");
	if (find_drop(fs, head, error) < 0)
		return -1;
	head->lsn = lsn_after(fs, (uint64_t)head->cycle << 32, head->drop);
	return find_state(fs, head, error);
}

int expect_no_replay(enum xfspack_log_state state, struct error *error)
{
	if (state == XFSPACK_LOG_DAMAGED)
		return fail_with(error, "the log is damaged, so other metadata may be stale; to "
		                        "read what is there, run 'xfs_repair -L' on a copy");
	return state == XFSPACK_LOG_DIRTY ? fail_with(error, DIRTY_LOG_MESSAGE) : 0;
}

/* A blank sector misleads Linux only in the first cycle, where it looks older than the rest. */
static int check_range(struct filesystem *fs, uint32_t start, uint32_t end, uint32_t expected,
                       struct error *error)
{
	union log_block blocks[BLOCKS_PER_READ];

	for (uint32_t at = start; at < end; at++) {
		const uint32_t slot = (at - start) % BLOCKS_PER_READ;

		if (slot == 0 &&
		    log_read(fs, at, blocks, min_u32(BLOCKS_PER_READ, end - at), error) < 0)
			return -1;

		const uint32_t cycle = cycle_of(&blocks[slot]);

		if (cycle != expected && (cycle != BLANK || expected == 1))
			return fail_cycle(at, cycle, expected, error);
	}
	return 0;
}

int log_check_cycles(struct filesystem *fs, const struct log_head *head, struct error *error)
{
	const uint32_t length = log_length(fs);
	const uint32_t before = min_u32(head->drop, BLOCKS_IN_FLIGHT);
	const uint32_t wrapped = min_u32(BLOCKS_IN_FLIGHT - before, length - head->drop);

	if (check_range(fs, head->drop - before, head->drop, head->cycle, error) < 0)
		return -1;
	return check_range(fs, length - wrapped, length, head->cycle - 1, error);
}
