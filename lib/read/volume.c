#include "read/volume.h"

#include <errno.h>
#include <string.h>

#include "format/disk/ag.h"
#include "host/io.h"
#include "read/checksum.h"

int volume_read(struct volume *volume, uint64_t position, void *buffer, size_t size,
                struct error *error)
{
	const ssize_t count = read_fully_at(volume->fd, buffer, size, volume->offset + position);

	volume->read_failed = count < 0 || (size_t)count < size;
	if (count < 0)
		return fail_errno(error, errno, "cannot read byte %" PRIu64, position);
	if (volume->read_failed)
		return fail_with(error, "the image ends early, at byte %" PRIu64,
		                 position + (uint64_t)count);
	return 0;
}

void volume_find_data(const struct volume *volume, uint64_t position, uint64_t *start,
                      uint64_t *end)
{
	*start = volume->offset + position;
	*end = volume->offset + volume_bytes(volume);
	narrow_to_data(volume->fd, start, end);
	*start -= volume->offset;
	*end -= volume->offset;
}

uint64_t internal_inode_number(const struct volume *volume, enum internal_inode which)
{
	const struct disk_superblock *super = &volume->super;
	const be64 numbers[INTERNAL_INODES] = {
		super->realtime_bitmap_inode, super->realtime_summary_inode,
		super->user_quota_inode, super->group_quota_inode, super->project_quota_inode};

	return from_be64(numbers[which]);
}

bool is_internal_inode(const struct volume *volume, uint64_t number)
{
	for (enum internal_inode which = 0; which < INTERNAL_INODES; which++)
		if (number == internal_inode_number(volume, which))
			return true;
	return false;
}

uint32_t volume_header_blocks(const struct volume *volume)
{
	return (uint32_t)divide_up(AG_HEADER_SECTORS * volume->sector_size, volume->block_size);
}

int expect_ag_blocks(const struct volume *volume, uint32_t ag, uint32_t start, uint64_t length,
                     struct error *error)
{
	if (length == 0)
		return fail_with(error, "the run at block %u/%u is empty", ag, start);
	if (ag >= volume->ag_count || start < volume_header_blocks(volume) ||
	    start + length > length_of_ag(volume, ag))
		return fail_with(error, "block %u/%u, length %" PRIu64 ", is out of bounds", ag,
		                 start, length);
	return 0;
}

int expect_blocks(const struct volume *volume, uint64_t block, uint64_t length, struct error *error)
{
	if (ag_of_block(volume, block) >= volume->ag_count)
		return fail_with(error, "block %" PRIu64 " is out of bounds", block);
	return expect_ag_blocks(volume, (uint32_t)ag_of_block(volume, block),
	                        block_within_ag(volume, block), length, error);
}

int expect_stamp(struct volume *volume, const void *bytes, size_t size, struct stamp stamp,
                 struct error *error)
{
	const uint64_t lsn = from_be64(*stamp.lsn);

	if (!checksum_matches(bytes, size, stamp.crc))
		return fail_with(error, "wrong checksum");
	if (memcmp(stamp.uuid, &volume->metadata_uuid, sizeof(*stamp.uuid)) != 0)
		return fail_with(error, "it has the UUID of another filesystem");
	if (lsn != UINT64_MAX)
		volume->newest_lsn = max_u64(volume->newest_lsn, lsn);
	return 0;
}

int expect_magic(uint32_t actual, uint32_t expected, struct error *error)
{
	if (actual == expected)
		return 0;
	return fail_with(error, "the magic number is 0x%x, not 0x%x", actual, expected);
}

int expect_equal(const char *what, uint64_t actual, uint64_t expected, struct error *error)
{
	if (actual == expected)
		return 0;
	return fail_with(error, "%s is %" PRIu64 ", not %" PRIu64, what, actual, expected);
}

int expect_place(be64 address, uint64_t position, uint64_t owner, uint64_t expected_owner,
                 struct error *error)
{
	if (expect_equal("its own address", from_be64(address), position / BASIC_BLOCK_SIZE,
	                 error) < 0)
		return -1;
	return expect_equal("its owner", owner, expected_owner, error);
}
