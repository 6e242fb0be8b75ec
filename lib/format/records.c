#include "format/records.h"

#include <string.h>

struct disk_extent encode_extent(const struct geometry *geometry, uint64_t fork_block,
                                 uint64_t image_block, uint32_t length, bool unwritten)
{
	const uint64_t block = encoded_block(geometry, image_block);

	return (struct disk_extent){
		.high = to_be64((uint64_t)unwritten << 63 | fork_block << 9 | block >> 43),
		.low = to_be64(block << 21 | length),
	};
}

void make_extent_key(const void *records, uint64_t count, void *key)
{
	const struct disk_extent *first = records;

	(void)count;
	*(be64 *)key = to_be64(from_be64(first->high) << 1 >> 10);
}

struct disk_inode_record encode_inode_record(const struct features *features,
                                             const struct inode_chunk *chunk)
{
	struct disk_inode_record record = {
		.first_inode = to_be32(chunk->first),
		.free_count =
			to_be32((uint32_t)__builtin_popcountll(chunk->present & ~chunk->used)),
		.free_mask = to_be64(~chunk->used),
	};
	unsigned holes = 0;

	if (!features->sparse_inodes)
		return record;
	for (unsigned bit = 0; bit < INODES_PER_CHUNK / 4; bit++)
		holes |= (unsigned)(~chunk->present >> 4 * bit & 1) << bit;
	record.sparse.hole_mask = to_be16((uint16_t)holes);
	record.sparse.count = (uint8_t)__builtin_popcountll(chunk->present);
	return record;
}

int compare_free_records_by_size(const void *a, const void *b)
{
	const struct disk_free_record *first = a;
	const struct disk_free_record *second = b;
	const int order = compare_u64(from_be32(first->length), from_be32(second->length));

	return order ? order : compare_u64(from_be32(first->start), from_be32(second->start));
}

bool rmap_has_offset(uint64_t owner, uint64_t offset)
{
	return owner < OWNER_COPY_ON_WRITE && !(offset & RMAP_BTREE_BLOCK);
}

/* The key of the block that lies `skip` blocks into the record. */
static struct disk_rmap_key rmap_key(const struct disk_rmap_record *record, uint32_t skip)
{
	uint64_t offset = from_be64(record->offset) & ~RMAP_UNWRITTEN;

	if (rmap_has_offset(from_be64(record->owner), offset))
		offset += skip;
	return (struct disk_rmap_key){to_be32(from_be32(record->start) + skip), record->owner,
	                              to_be64(offset)};
}

/* Keys are big-endian throughout, so their bytes sort as their fields do. */
int compare_rmap_records(const void *a, const void *b)
{
	const struct disk_rmap_key first = rmap_key(a, 0);
	const struct disk_rmap_key second = rmap_key(b, 0);

	return memcmp(&first, &second, sizeof(first));
}

/* The highest key need not be that of the last record, because shared records overlap. */
void make_rmap_keys(const void *records, uint64_t count, void *keys)
{
	const struct disk_rmap_record *record = records;
	struct disk_rmap_key *low = keys;
	struct disk_rmap_key *high = low + 1;

	*low = *high = rmap_key(record, 0);
	for (; count > 0; count--, record++) {
		const struct disk_rmap_key last = rmap_key(record, from_be32(record->length) - 1);

		if (memcmp(&last, high, sizeof(last)) > 0)
			*high = last;
	}
}
