/*
 * Encodes a clean log.
 *
 * The log is a ring. Each 512-byte block is stamped with its cycle, the number of the pass that
 * wrote it, and Linux finds the head where the cycle drops. It skips recovery if the record before
 * the head is an unmount record. So we write one of those at block 0, and the head follows it.
 *
 * There are two ways to fill the rest:
 *
 * - Zeroed, as by mkfs.xfs. The unmount record has cycle 1, and the zeros read as cycle 0. A copy
 *   that skips zeros leaves the disk's old content there, which Linux takes for log records.
 * - Stamped. The unmount record has cycle 2, and filler records of cycle 1 take the rest, as if the
 *   log had just wrapped. No block is all zeros, so every copy is complete.
 *
 * record_at() computes the record for any block, so any part of the log can be encoded alone.
 */
#include "format/log.h"

#include "format/disk/log.h"

enum {
	FILLER_BLOCKS = 256 * 1024 / BASIC_BLOCK_SIZE, /* the largest log record */
};

/* Linux ignores the id of an unmount record, but xfs_logprint shows it. */
static uint32_t unmount_transaction(const struct geometry *geometry)
{
	return geometry->log.as_from_mkfs ? 0xb0c0d0d0 : 1;
}

/* Positions and lengths are in basic blocks. */
struct record {
	uint32_t cycle;
	uint32_t start;
	uint32_t length;
	uint64_t tail_lsn;
};

static uint64_t lsn_of(uint32_t cycle, uint32_t block)
{
	return (uint64_t)cycle << 32 | block;
}

uint32_t log_head(const struct geometry *geometry)
{
	return max_u32(2 * BASIC_BLOCK_SIZE,
	               max_u32(geometry->log.stripe_unit, geometry->log.sector_size));
}

/* Fillers start at multiples of 256 KiB, except the first, which starts at the head. */
static struct record record_at(const struct geometry *geometry, bool stamped, uint32_t block)
{
	const uint32_t end = (uint32_t)disk_address(geometry, geometry->log.blocks);
	const uint32_t head = log_head(geometry) / BASIC_BLOCK_SIZE;

	if (block < head && !stamped)
		return (struct record){1, 0, head, lsn_of(1, 0)};
	if (block < head)
		return (struct record){2, 0, head, lsn_of(1, end - head)};

	const uint32_t boundary = (uint32_t)round_down(block, FILLER_BLOCKS);
	const uint32_t start = max_u32(head, boundary);

	return (struct record){1, start, min_u32(end, boundary + FILLER_BLOCKS) - start,
	                       lsn_of(1, start)};
}

static uint32_t header_blocks(const struct record *record)
{
	return (uint32_t)divide_up((uint64_t)record->length * BASIC_BLOCK_SIZE,
	                           LOG_BYTES_PER_HEADER);
}

/* The CRC stays zero, which Linux and xfsprogs accept as "no checksum". */
static void encode_header(const struct encoding *encoding, const struct record *record, void *block)
{
	*(struct disk_log_record *)block = (struct disk_log_record){
		.magic = to_be32(LOG_RECORD_MAGIC),
		.cycle = to_be32(record->cycle),
		.version = to_be32(LOG_VERSION),
		.length = to_be32((record->length - header_blocks(record)) * BASIC_BLOCK_SIZE),
		.lsn = to_be64(lsn_of(record->cycle, record->start)),
		.tail_lsn = to_be64(record->tail_lsn),
		.previous_block = to_be32(UINT32_MAX),
		.operation_count = to_be32(1),
		.displaced = {to_be32(unmount_transaction(encoding->geometry))},
		.format = to_be32(LOG_FORMAT_LITTLE_ENDIAN),
		.uuid = encoding->public_uuid,
		.buffer_size =
			to_be32(max_u32(record->length * BASIC_BLOCK_SIZE, LOG_BYTES_PER_HEADER)),
	};
}

static void encode_unmount(void *block)
{
	struct disk_log_operation *operation = block;

	operation->length = to_be32(8);
	operation->client = LOG_CLIENT_LOG;
	operation->flags = LOG_OPERATION_UNMOUNT;
	*(le16 *)(operation + 1) = to_le16(LOG_UNMOUNT_MAGIC);
}

void encode_log(const struct encoding *encoding, bool stamped, uint64_t offset, uint8_t *bytes,
                size_t size)
{
	uint32_t block = (uint32_t)(offset / BASIC_BLOCK_SIZE);
	struct record record = record_at(encoding->geometry, stamped, block);

	for (const uint8_t *end = bytes + size; bytes < end; bytes += BASIC_BLOCK_SIZE, block++) {
		if (block == record.start + record.length)
			record = record_at(encoding->geometry, stamped, block);
		if (record.start > 0 && !stamped)
			return;
		*(be32 *)bytes = to_be32(record.cycle);
		if (block == record.start)
			encode_header(encoding, &record, bytes);
		else if (block == record.start + header_blocks(&record))
			encode_unmount(bytes);
	}
}
