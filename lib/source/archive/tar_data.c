/* The data of tar members, plain and sparse. */
#include <string.h>

#include "base/arithmetic.h"
#include "base/text.h"
#include "source/archive/tar.h"

/* Some ten million names. */
#define MAX_DUMPDIR_SIZE (256 * MiB)

static bool is_sparse(const struct tar *tar)
{
	return tar->header->type == 'S' || tar->pax.is_sparse;
}

static int fail_sparse_map(struct error *error)
{
	return fail_with(error, "the sparse map is damaged: it does not fit the size or the data");
}

/* How many bytes of data follow the headers. */
static int stored_size(const struct tar *tar, uint64_t *size, struct error *error)
{
	const struct slice *values = tar->pax.values;
	int64_t major = 0;
	int64_t minor = 0;
	int64_t recorded;

	if (tar_get_number(tar, PAX_SIZE, &recorded, error) < 0)
		return -1;
	if (recorded < 0)
		return fail_with(error, "the size is negative");
	if ((values[PAX_SPARSE_MAJOR].bytes && !pax_integer(values[PAX_SPARSE_MAJOR], &major)) ||
	    (values[PAX_SPARSE_MINOR].bytes && !pax_integer(values[PAX_SPARSE_MINOR], &minor)) ||
	    (major != 0 && (major != 1 || minor != 0)) ||
	    (tar->header->type == 'S' &&
	     memcmp(tar->header->magic, GNU_TAR_MAGIC, sizeof(GNU_TAR_MAGIC)) != 0))
		return fail_with(error, "this form of sparse file is not supported");

	/* In form 1.0 the map counts as data, and libarchive has read it. */
	const uint8_t *end = tar->feed.used.items + tar->feed.used.count;
	const uint64_t map_size = major ? (uint64_t)(end - (const uint8_t *)(tar->header + 1)) : 0;

	if (map_size > (uint64_t)recorded || (major && map_size == 0))
		return fail_sparse_map(error);
	*size = (uint64_t)recorded - map_size;
	return 0;
}

/* libarchive drops extents that are out of order or out of bounds, and then the sum is short. */
static int read_map(struct tar *tar, uint64_t stored, struct content *content, struct error *error)
{
	const size_t count = (size_t)archive_entry_sparse_reset(tar->feed.entry);
	struct segment_map *map = arena_allocate(&tar->reading->context->tree->arena,
	                                         sizeof(*map) + count * sizeof(struct segment));
	la_int64_t offset;
	la_int64_t length;
	uint64_t end = 0;
	uint64_t total = 0;
	uint64_t start;
	const struct store *store = store_of(content, &start);

	if (!map)
		return fail_memory(error);
	for (size_t i = 0; i < count; i++) {
		if (archive_entry_sparse_next(tar->feed.entry, &offset, &length) != ARCHIVE_OK ||
		    (uint64_t)offset < end || (uint64_t)offset > content->size ||
		    (uint64_t)length > content->size - (uint64_t)offset)
			return fail_sparse_map(error);
		if (length > 0)
			map->segments[map->count++] = (struct segment){
				(uint64_t)offset, (uint64_t)length, start + total};
		end = (uint64_t)offset + (uint64_t)length;
		total += (uint64_t)length;
	}
	/* A map of one extent that covers the whole file is reported as none. */
	if (count == 0 && stored == content->size)
		return 0;
	if (total != stored) /* or it had no memory for one */
		return tar->feed.lacked_memory ? fail_memory(error) : fail_sparse_map(error);
	if (stored > 0)
		*content = stored_sparse_content(store, map, content->size);
	return 0;
}

/* Writers differ on whether the size of a link or a directory counts, so libarchive decides. */
static int skip_data(struct tar *tar, struct error *error)
{
	const la_int64_t size = archive_entry_size(tar->feed.entry);
	uint64_t passed;

	if (size < 0 || is_sparse(tar))
		return fail_with(error, "only a regular file can have such a size or a sparse map");
	if (reading_charge(tar->reading, (uint64_t)size, error) < 0 ||
	    feed_pass_data(&tar->feed, &passed, error) < 0)
		return -1;
	return reading_skip(tar->reading, passed, error);
}

int tar_read_data(struct tar *tar, struct content *content, struct error *error)
{
	const la_int64_t size = archive_entry_size(tar->feed.entry);
	uint64_t stored;
	uint64_t passed;

	if (!content)
		return skip_data(tar, error);
	if (stored_size(tar, &stored, error) < 0)
		return -1;
	if (size < 0 || (is_sparse(tar) ? stored > (uint64_t)size : stored != (uint64_t)size))
		return is_sparse(tar) ? fail_sparse_map(error)
		                      : fail_with(error, "the headers disagree on the size");
	content->size = (uint64_t)size;
	if (reading_charge(tar->reading, stored, error) < 0 ||
	    reading_keep(tar->reading, stored, content, NULL, error) < 0 ||
	    (is_sparse(tar) && read_map(tar, stored, content, error) < 0) ||
	    feed_pass_data(&tar->feed, &passed, error) < 0)
		return -1;

	const uint64_t padded = round_up(stored, TAR_BLOCK_SIZE);

	/* Solaris stores the holes too, and libarchive does not count them. */
	if ((passed != padded && !tar->pax.values[PAX_SOLARIS_HOLES].bytes) ||
	    (padded > 0 && tar->feed.delivered != tar->feed.settled))
		return fail_with(error, "the headers disagree on the size");
	/* If the padding is cut, the end marker is missing too, and that is judged next. */
	return stream_skip(tar->reading->stream, padded - stored, error);
}

int tar_read_dumpdir(struct tar *tar, struct slice *dumpdir, struct error *error)
{
	struct stream *stream = tar->reading->stream;
	const uint64_t size = (uint64_t)archive_entry_size(tar->feed.entry);
	struct name_buffer *buffer = &tar->dumpdir;
	uint64_t passed;

	if (size > MAX_DUMPDIR_SIZE)
		return fail_with(error, "its list of names passes the limit of %s",
		                 size_text(MAX_DUMPDIR_SIZE).text);
	for (buffer->count = 0; buffer->count < size;) {
		if (stream_peek(stream, 1, error) < 0)
			return -1;

		const size_t count = (size_t)min_u64(size - buffer->count, stream->available);

		if (count == 0)
			return fail_truncated(tar->reading, error);
		if (array_reserve(buffer, count, error) < 0)
			return -1;
		memcpy(buffer->items + buffer->count, stream->next, count);
		buffer->count += count;
		stream_consume(stream, count);
	}
	*dumpdir = (struct slice){size ? buffer->items : NULL, buffer->count};
	if (reading_charge(tar->reading, size, error) < 0 ||
	    feed_pass_data(&tar->feed, &passed, error) < 0)
		return -1;
	return reading_skip(tar->reading, passed - min_u64(passed, size), error);
}
