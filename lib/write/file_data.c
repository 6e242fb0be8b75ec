#include "write/file_data.h"

#include <string.h>

/* Sharing a smaller file gains next to nothing, and breaks the output into more extents. */
#define SMALLEST_SHARED_FILE (16 * MiB)

/* What one extent puts into a piece. Zeroed, it stands before the first. */
struct portion {
	const struct extent *extent;
	const struct content *content;
	uint32_t number; /* in the piece, from 1 */
	size_t at;       /* in the piece */
	uint64_t offset; /* in the file */
	size_t size;
	size_t room; /* the size, with the zeros that fill the last block */
};

static size_t size_of(const struct layout *layout, const struct piece *piece)
{
	return (size_t)piece->blocks * layout->geometry.block_size;
}

static struct portion portion_after(const struct layout *layout, const struct piece *piece,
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

static struct portion first_portion(const struct layout *layout, const struct piece *piece)
{
	return portion_after(layout, piece, &(struct portion){0});
}

/* False after the piece's last. */
static bool next_portion(const struct layout *layout, const struct piece *piece,
                         struct portion *portion)
{
	if (portion->at + portion->room >= size_of(layout, piece))
		return false;
	*portion = portion_after(layout, piece, portion);
	return true;
}

/* Lets the storage work on all of the piece's files at once. Within a file, Linux reads ahead. */
static int prefetch(struct filler *filler, const struct piece *piece, struct error *error)
{
	const struct layout *layout = filler->image->layout;

	for (struct portion portion = {0}; next_portion(layout, piece, &portion);)
		if (portion.room < size_of(layout, piece) &&
		    content_prefetch(&filler->reader, portion.content, portion.offset, portion.size,
		                     error) < 0)
			return -1;
	return 0;
}

/* `place` is where the data lies in the image. */
static void hash_portion(struct filler *filler, const struct portion *portion, uint64_t place,
                         const uint8_t *data)
{
	for (size_t done = 0, part; done < portion->size; done += part) {
		part = (size_t)min_u64(portion->size - done,
		                       DIGEST_PART_SIZE - (place + done) % DIGEST_PART_SIZE);
		digest_file_data(&filler->digest, portion->extent->slot, portion->offset + done,
		                 data + done, part);
	}
}

static void hash_piece(struct filler *filler, const struct piece *piece)
{
	const struct layout *layout = filler->image->layout;
	const uint64_t place = piece->block * layout->geometry.block_size;

	for (struct portion portion = {0}; next_portion(layout, piece, &portion);)
		hash_portion(filler, &portion, place + portion.at, filler->buffer + portion.at);
}

static int read_piece(struct filler *filler, const struct piece *piece, struct error *error)
{
	for (struct portion portion = {0}; next_portion(filler->image->layout, piece, &portion);) {
		uint8_t *bytes = filler->buffer + portion.at;

		if (content_read(&filler->reader, portion.content,
		                       portion.offset, bytes, portion.size, error) < 0)
			return -1;
		memset(bytes + portion.size, 0, portion.room - portion.size);
	}
	return 0;
}

int fill_file_data(struct filler *filler, const struct piece *piece, bool hash, struct error *error)
{
	if ((cache_was_missed(&filler->watch) && prefetch(filler, piece, error) < 0) ||
	    read_piece(filler, piece, error) < 0)
		return -1;
	if (hash)
		hash_piece(filler, piece);
	return 0;
}

int share_file_data(struct filler *filler, const struct piece *pieces, size_t count,
                    struct sink *sink, size_t *shared, struct error *error)
{
	const struct layout *layout = filler->image->layout;
	const uint64_t block_size = layout->geometry.block_size;
	const struct portion first = first_portion(layout, pieces);
	size_t whole = 0;

	*shared = 0;
	if (!sink->operations->share || 
	    first.content->size < SMALLEST_SHARED_FILE)
		return 0;
	/* Only full pieces, so that no page of the host holds both shared and written bytes. */
	while (whole < count && first_portion(layout, &pieces[whole]).size == PIECE_SIZE)
		whole++;
	if (whole == 0)
		return 0;

	int fd;

if (content_open_file(&filler->reader, first.content, &fd, error) < 0)
 return -1;
if (fd >= 0 && sink->operations->share(sink, pieces->block * block_size, fd,
	                            (struct span){first.offset, whole * PIECE_SIZE}))
		*shared = whole;
	return 0;
}
