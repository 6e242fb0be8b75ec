/* Compares the bytes of two files, and skips ranges that are holes in both. */
#include <stdio.h>

#include "read/compare/comparison.h"

static int find_data(struct comparison *comparison, struct side *side, uint64_t at, uint64_t *start,
                     uint64_t *end)
{
	const struct content *content = &side->node->content;

	if (!side->image.fs)
		return content_find_data(&side->reader, content, at, start, end, comparison->error);
	find_file_data(side->image.fs, &side->map, content->size, at, start, end);
	return 0;
}

static int read_piece(struct comparison *comparison, struct side *side, uint64_t at, size_t size)
{
	struct error *error = comparison->error;

	if (!side->image.fs)
		return content_read(&side->reader, &side->node->content, at, side->buffer, size,
		                    error);
	if (read_file_bytes(side->image.fs, &side->map, at, side->buffer, size, error) < 0)
		return fail_on_side(comparison, side);
	return 0;
}

static int report_byte(struct comparison *comparison, uint64_t offset, size_t index)
{
	char texts[2][48];

	for (size_t i = 0; i < 2; i++)
		snprintf(texts[i], sizeof(texts[i]), "0x%02x at byte %" PRIu64,
		         comparison->sides[i].buffer[index], offset + index);
	return report_difference(comparison, XFSPACK_DIFFERENCE_CONTENT, "data", texts[0],
	                         texts[1]);
}

static int compare_bytes(struct comparison *comparison, uint64_t size)
{
	struct side *sides = comparison->sides;
	uint64_t starts[2] = {0};
	uint64_t ends[2] = {0};

	for (uint64_t at = 0; at < size;) {
		for (size_t i = 0; i < 2; i++)
			if (ends[i] <= at &&
			    find_data(comparison, &sides[i], at, &starts[i], &ends[i]) < 0)
				return -1;

		const size_t lower = starts[1] < starts[0];

		at = max_u64(at, starts[lower]);
		if (at >= size)
			break;

		const size_t piece =
			(size_t)min_u64(min_u64(ends[lower], size) - at, COMPARED_PIECE);

		if (read_piece(comparison, &sides[0], at, piece) < 0 ||
		    read_piece(comparison, &sides[1], at, piece) < 0)
			return -1;

		const size_t equal = first_difference(comparison, piece);

		if (equal < piece)
			return report_byte(comparison, at, equal);
		at += piece;
	}
	return 0;
}

int compare_data(struct comparison *comparison)
{
	const struct side *sides = comparison->sides;

	if (compare_bytes(comparison,
	                  min_u64(size_of_file(sides[0].node), size_of_file(sides[1].node))) < 0)
		return -1;
	return content_finish(&comparison->sides[1].reader, comparison->error);
}
