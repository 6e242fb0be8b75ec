#include "read/log_ring.h"

int log_read(struct filesystem *fs, uint32_t first, union log_block *blocks, uint32_t count,
             struct error *error)
{
	const uint64_t start = position_of_block(fs, from_be64(fs->super.log_start));
	const uint32_t length = log_length(fs);

	for (uint32_t done = 0, part; done < count; done += part) {
		const uint32_t at = (first + done) % length;

		part = min_u32(count - done, length - at);
		if (filesystem_read(fs, start + (uint64_t)at * BASIC_BLOCK_SIZE, blocks + done,
		                    part * sizeof(*blocks), error) < 0)
			return -1;
	}
	return 0;
}

uint64_t lsn_after(const struct filesystem *fs, uint64_t lsn, int64_t sectors)
{
	const int64_t length = log_length(fs);
	const int64_t sector = (uint32_t)lsn + sectors;
	const int64_t laps = sector < 0 ? -1 : sector >= length;

	return ((lsn >> 32) + (uint64_t)laps) << 32 | (uint32_t)(sector - laps * length);
}

int is_unmount_record(struct filesystem *fs, const struct disk_log_record *record, uint64_t lsn,
                      struct error *error)
{
	union log_block first;

	if (from_be32(record->length) == 0 || from_be32(record->operation_count) != 1)
		return 0;
	if (log_read(fs, (uint32_t)lsn + header_sectors(record), &first, 1, error) < 0)
		return -1;
	return (first.operation.flags & LOG_OPERATION_UNMOUNT) != 0;
}
