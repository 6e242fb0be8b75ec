#include "read/check/lost_superblock.h"

#include <stdlib.h>

#include "read/filesystem.h"

#define SEARCHED_SIZE (4 * GiB)
#define PIECE_SIZE (256 * KiB)

/* One in an image that is only stored here would not start an AG, counted from the medium's start.
 */
static bool is_secondary(const struct medium *medium, uint64_t position, const uint8_t *bytes)
{
	const struct disk_superblock *super = (const void *)bytes;

	if (from_be32(super->magic) != SUPERBLOCK_MAGIC)
		return false;

	const uint64_t ag_size =
		(uint64_t)from_be32(super->ag_blocks) * from_be32(super->block_size);

	return ag_size > 0 && position % ag_size == 0 &&
	       position / ag_size < from_be32(super->ag_count) &&
	       from_be64(super->data_blocks) <= medium->size / from_be32(super->block_size);
}

static int search(const struct medium *medium, uint8_t *buffer, uint64_t *position,
                  struct error *error)
{
	const uint64_t size = round_down(medium->size, BASIC_BLOCK_SIZE);
	uint64_t data_end = 0;

	for (uint64_t at = BASIC_BLOCK_SIZE, searched = 0; searched < SEARCHED_SIZE;) {
		if (at >= data_end) {
			data_end = size;
			if (at < size)
				medium_narrow_to_data(medium, &at, &data_end);
			if (at >= data_end)
				return 0;
			at = round_down(at, BASIC_BLOCK_SIZE);
		}

		const size_t piece =
			(size_t)min_u64(round_up(data_end - at, BASIC_BLOCK_SIZE), PIECE_SIZE);

		if (medium_read(medium, at, buffer, piece, error) < 0)
			return -1;
		for (*position = at; *position < at + piece; *position += BASIC_BLOCK_SIZE)
			if (is_secondary(medium, *position, buffer + (*position - at)))
				return 1;
		at += piece;
		searched += piece;
	}
	return 0;
}

int find_secondary_superblock(const struct medium *medium, uint64_t *position, struct error *error)
{
	uint8_t *buffer = malloc(PIECE_SIZE);
	const int result = buffer ? search(medium, buffer, position, error) : fail_memory(error);

	free(buffer);
	return result;
}
