#include "read/filesystem.h"

#include <string.h>

#include "format/disk/ag.h"
#include "read/checksum.h"

int filesystem_read(struct filesystem *fs, uint64_t position, void *buffer, size_t size,
                    struct error *error)
{
	fs->read_failed = medium_read(&fs->medium, position, buffer, size, error) < 0;
	return fs->read_failed ? -1 : 0;
}

uint64_t internal_inode_number(const struct filesystem *fs, enum internal_inode which)
{
	return fs->internal_inodes[which];
}

bool is_internal_inode(const struct filesystem *fs, uint64_t number)
{
	for (enum internal_inode which = 0; which < INTERNAL_INODES; which++)
		if (number == internal_inode_number(fs, which))
			return true;
	return false;
}

uint32_t filesystem_header_blocks(const struct filesystem *fs)
{
	return (uint32_t)divide_up(AG_HEADER_SECTORS * fs->sector_size, fs->block_size);
}

int expect_ag_blocks(const struct filesystem *fs, uint32_t ag, uint32_t start, uint64_t length,
                     struct error *error)
{
	if (length == 0)
		return fail_with(error, "the run at block %u/%u is empty", ag, start);
	if (ag >= fs->ag_count || start < filesystem_header_blocks(fs) ||
	    start + length > length_of_ag(fs, ag))
		return fail_with(error, "block %u/%u, length %" PRIu64 ", is out of bounds", ag,
		                 start, length);
	return 0;
}

int expect_blocks(const struct filesystem *fs, uint64_t block, uint64_t length, struct error *error)
{
	if (ag_of_block(fs, block) >= fs->ag_count)
		return fail_with(error, "block %" PRIu64 " is out of bounds", block);
	return expect_ag_blocks(fs, (uint32_t)ag_of_block(fs, block), block_within_ag(fs, block),
	                        length, error);
}

int expect_v5_fields(struct filesystem *fs, const void *bytes, size_t size, struct v5_fields fields,
                     struct error *error)
{
	const uint64_t lsn = from_be64(*fields.lsn);

	if (!checksum_matches(bytes, size, fields.crc))
		return fail_with(error, "wrong checksum");
	if (memcmp(fields.uuid, &fs->metadata_uuid, sizeof(*fields.uuid)) != 0)
		return fail_with(error, "it has the UUID of another filesystem");
	if (lsn != UINT64_MAX)
		fs->newest_lsn = max_u64(fs->newest_lsn, lsn);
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
