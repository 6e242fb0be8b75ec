/* Shortform directories, which lie in their inode. */
#include <string.h>

#include "format/directory_packing.h"

/* How many of the inode numbers, the parent's included, need more than 32 bits. */
static uint32_t count_wide_numbers(const struct listing *listing)
{
	uint32_t count = listing->parent > UINT32_MAX;

	for (uint32_t i = 0; i < listing->count; i++)
		count += listing->item(listing, i).inode > UINT32_MAX;
	return count;
}

bool fits_short_form(const struct listing *listing, const struct directory_shape *shape,
                     uint32_t fork_size)
{
	/*
	 * Linux converts shortform to block form when it grows, so the entries must fit that too.
	 */
	if (shape->form != DIRECTORY_BLOCK || listing->count >= UINT8_MAX)
		return false;

	const size_t number_size = count_wide_numbers(listing) ? sizeof(be64) : sizeof(be32);
	size_t size = sizeof(struct disk_short_directory) + number_size;

	for (uint32_t i = 0; i < listing->count && size < fork_size; i++)
		size += sizeof(struct disk_short_entry) + listing->name_length(listing, i) + 1 +
		        number_size;
	/* Some GRUBs refuse a directory that fills its inode exactly. */
	return size < fork_size;
}

static uint8_t *put_number(uint8_t *at, uint64_t inode, bool wide)
{
	const be64 number = to_be64(inode);
	const size_t size = wide ? sizeof(be64) : sizeof(be32);

	return mempcpy(at, number.bytes + sizeof(number) - size, size);
}

uint32_t encode_short_directory(const struct listing *listing, uint8_t *fork)
{
	const uint32_t wide_count = count_wide_numbers(listing);
	struct disk_short_directory *header = (struct disk_short_directory *)fork;
	uint8_t *at = put_number(fork + sizeof(*header), listing->parent, wide_count > 0);

	*header = (struct disk_short_directory){(uint8_t)listing->count, (uint8_t)wide_count};
	for (struct packer packer = packer_of(listing, UINT32_MAX); pack_next(&packer);) {
		struct disk_short_entry *entry = (struct disk_short_entry *)at;

		if (packer.done <= DOT_ENTRIES)
			continue;

		const struct directory_item item = packed_item(&packer);

		entry->name_length = item.name_length;
		entry->offset = to_be16((uint16_t)packer.offset);
		at = mempcpy(entry->name, item.name, entry->name_length);
		*at++ = (uint8_t)item.type;
		at = put_number(at, item.inode, wide_count > 0);
	}
	return (uint32_t)(at - fork);
}
