#include "write/file_data.h"

#include <string.h>

/* Sharing a smaller file gains next to nothing, and breaks the output into more extents. */
#define SMALLEST_SHARED_FILE (16 * MiB)

/* The part of a piece that one extent provides. To iterate, start with a zeroed one. */
struct portion {
	const struct extent *extent;
	const struct content *content;
	uint32_t number; /* in the piece, from 1 */
	size_t at;       /* in the piece */
	uint64_t offset; /* in the file */
	size_t size;
	size_t room; /* the size, with the zeros that fill the last block */
};

static size_t size_of(const struct layout *layout, const struct xfs_piece *piece)
{
	return (size_t)piece->blocks * layout->geometry.block_size;
}

static struct portion portion_after(const struct layout *layout, const struct xfs_piece *piece,
                                    const struct portion *previous)
{
	const size_t block_size = layout->geometry.block_size;
	const size_t at = previous->at + previous->room;
	const struct extent *extent =
		&layout->extents.items[layout->by_place[piece->first + previous->number]];
	const struct content *content = &layout_node(layout, extent->slot)->content;
	const uint64_t start = piece->block + at / block_size;
	const uint64_t end =
		min_u64(piece->block + piece->blocks, extent->image_block + extent->length);
	const uint64_t offset = (extent->fork_block + start - extent->image_block) * block_size;
	const size_t room = (size_t)(end - start) * block_size;

	return (struct portion){.extent = extent,
	                        .content = content,
	                        .number = previous->number + 1,
	                        .at = at,
	                        .offset = offset,
	                        .size = (size_t)min_u64(room, content->size - offset),
	                        .room = room};
}

static struct portion first_portion(const struct layout *layout, const struct xfs_piece *piece)
{
	return portion_after(layout, piece, &(struct portion){0});
}

/* Returns false after the piece's last portion. */
static bool next_portion(const struct layout *layout, const struct xfs_piece *piece,
                         struct portion *portion)
{
	if (portion->at + portion->room >= size_of(layout, piece))
		return false;
	*portion = portion_after(layout, piece, portion);
	return true;
}

/*
 * With a cold cache, asks for all of the piece's files at once, so that their reads overlap. A
 * piece that lies within one file is left to the kernel's readahead.
 */
static int prefetch(struct filler *filler, const struct xfs_piece *piece, struct error *error)
{
	const struct layout *layout = filler->image->layout;

	for (struct portion portion = {0}; next_portion(layout, piece, &portion);)
		if (portion.room < size_of(layout, piece) &&
		    content_prefetch(&filler->reader, portion.content, portion.offset, portion.size,
		                     error) < 0)
			return -1;
	return 0;
}

int fill_file_data(struct filler *filler, const struct xfs_piece *piece, uint8_t *bytes,
                   struct error *error)
{
	if (cache_was_missed(&filler->watch) && prefetch(filler, piece, error) < 0)
		return -1;
	for (struct portion portion = {0}; next_portion(filler->image->layout, piece, &portion);) {
		if (content_read(&filler->reader, portion.content, portion.offset,
		                 bytes + portion.at, portion.size, error) < 0)
			return -1;
		memset(bytes + portion.at + portion.size, 0, portion.room - portion.size);
	}
	return 0;
}

/* `place` is where the data lies in the image. */
static void fingerprint_portion(struct fingerprint *sum, const struct portion *portion,
                                uint64_t place, const uint8_t *data)
{
	for (size_t done = 0, part; done < portion->size; done += part) {
		part = (size_t)min_u64(portion->size - done,
		                       FINGERPRINT_PART_SIZE -
		                               (place + done) % FINGERPRINT_PART_SIZE);
		fingerprint_file_data(sum, portion->extent->slot, portion->offset + done,
		                      data + done, part);
	}
}

struct fingerprint fingerprint_data_piece(const struct layout *layout,
                                          const struct xfs_piece *piece, const uint8_t *bytes)
{
	const uint64_t place = piece->block * layout->geometry.block_size;
	struct fingerprint sum = {0};

	for (struct portion portion = {0}; next_portion(layout, piece, &portion);)
		fingerprint_portion(&sum, &portion, place + portion.at, bytes + portion.at);
	return sum;
}

int find_host_file(struct filler *filler, const struct xfs_piece *pieces, size_t count,
                   struct file_range *found, struct error *error)
{
	const struct layout *layout = filler->image->layout;
	const struct portion first = first_portion(layout, pieces);
	size_t whole = 0;

	if (first.content->size < SMALLEST_SHARED_FILE)
		return 0;
	/* Only full pieces, so that no page of the host holds both shared and written bytes. */
	while (whole < count && first_portion(layout, &pieces[whole]).size == PIECE_SIZE)
		whole++;
	if (whole == 0)
		return 0;
	if (content_open_file(&filler->reader, first.content, &found->fd, error) < 0)
		return -1;
	if (found->fd >= 0)
		found->span = (struct span){first.offset, whole * PIECE_SIZE};
	return 0;
}
