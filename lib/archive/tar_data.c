/* How much data follows the headers of a tar member, and where in a sparse file it belongs. */
#include <string.h>

#include "archive/tar.h"
#include "base/bytes.h"
#include "base/text.h"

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
	const struct substring *values = tar->pax.values;
	int64_t major = 0;
	int64_t minor = 0;
	int64_t recorded;

	if (!tar_get_number(tar, PAX_SIZE, &recorded))
		return fail_with(error, "the size is not a number");
	if (recorded < 0)
		return fail_with(error, "the size is negative");
	if ((values[PAX_SPARSE_MAJOR].bytes && !pax_integer(values[PAX_SPARSE_MAJOR], &major)) ||
	    (values[PAX_SPARSE_MINOR].bytes && !pax_integer(values[PAX_SPARSE_MINOR], &minor)) ||
	    (major != 0 && (major != 1 || minor != 0)) ||
	    (tar->header->type == 'S' &&
	     memcmp(tar->header->magic, GNU_TAR_MAGIC, sizeof(GNU_TAR_MAGIC)) != 0))
		return fail_with(error, "this form of sparse file is not supported");

	/* In form 1.0 the map counts as data, and libarchive has read it. */
	const uint8_t *end = tar->parser.raw.items + tar->parser.raw.count;
	const uint64_t map_size = major ? (uint64_t)(end - (const uint8_t *)(tar->header + 1)) : 0;

	if (map_size > (uint64_t)recorded || (major && map_size == 0))
		return fail_sparse_map(error);
	*size = (uint64_t)recorded - map_size;
	return 0;
}

/* libarchive silently drops extents that are out of order or bounds, so the total is checked. */
static int get_sparse_map(struct tar *tar, struct member *member, struct error *error)
{
	const size_t count = (size_t)archive_entry_sparse_reset(tar->parser.entry);
	la_int64_t offset;
	la_int64_t length;
	uint64_t end = 0;
	uint64_t total = 0;

	/* A map of one extent that covers the whole file is reported as none. */
	if (count == 0 && member->data_size == member->size)
		return 0;
	tar->extents.count = 0;
	for (size_t i = 0; i < count; i++) {
		if (archive_entry_sparse_next(tar->parser.entry, &offset, &length) != ARCHIVE_OK ||
		    (uint64_t)offset < end || (uint64_t)offset > member->size ||
		    (uint64_t)length > member->size - (uint64_t)offset)
			return fail_sparse_map(error);
		if (length > 0 &&
		    array_append(&tar->extents, error,
		                 (struct member_extent){(uint64_t)offset, (uint64_t)length}) < 0)
			return -1;
		end = (uint64_t)offset + (uint64_t)length;
		total += (uint64_t)length;
	}
	/* libarchive also drops an extent that it cannot allocate. */
	if (total != member->data_size)
		return tar->parser.lacked_memory ? fail_memory(error) : fail_sparse_map(error);
	member->extents = tar->extents.items;
	member->extent_count = tar->extents.count;
	return 0;
}

static int describe_file_data(struct tar *tar, struct member *member, struct error *error)
{
	la_int64_t size = archive_entry_size(tar->parser.entry);
	uint64_t stored;

	if (stored_size(tar, &stored, error) < 0)
		return -1;
	/* libarchive reads a sparse file's size from any GNU header, whatever a writer left there.
	 */
	if (!is_sparse(tar) && !tar->has_pax_header)
		size = (la_int64_t)stored;
	if (size < 0 || (is_sparse(tar) ? stored > (uint64_t)size : stored != (uint64_t)size))
		return is_sparse(tar) ? fail_sparse_map(error)
		                      : fail_with(error, "the headers disagree on the size");
	member->size = (uint64_t)size;
	member->data_size = member->stored_size = stored;
	return is_sparse(tar) ? get_sparse_map(tar, member, error) : 0;
}

/* A hard link with a size may carry the file's data, or only repeat its size. */
static int describe_link_data(struct tar *tar, struct member *member, struct error *error)
{
	struct input *input = tar->input;

	if (describe_file_data(tar, member, error) < 0 ||
	    input_peek(input, TAR_BLOCK_SIZE, error) < 0)
		return -1;
	member->may_lack_data =
		is_tar_header(input->next, input->available) ||
		is_all_zero(input->next, (size_t)min_u64(input->available, TAR_BLOCK_SIZE));
	return 0;
}

static int read_dumpdir(struct tar *tar, struct member *member, struct error *error)
{
	const uint64_t size = member->stored_size;
	struct name_buffer *buffer = &tar->dumpdir;

	if (size > MAX_DUMPDIR_SIZE)
		return fail_with(error, "its list of names passes the limit of %s",
		                 size_text(MAX_DUMPDIR_SIZE).text);
	while (buffer->count < size) {
		const uint8_t *bytes;
		const ssize_t count = take_some(tar->input, size - buffer->count, &bytes, error);

		if (count < 0 || array_reserve(buffer, (size_t)count, error) < 0)
			return -1;
		memcpy(buffer->items + buffer->count, bytes, (size_t)count);
		buffer->count += (size_t)count;
	}
	member->dumpdir = (struct substring){size ? buffer->items : NULL, buffer->count};
	return 0;
}

int tar_describe_data(struct tar *tar, struct member *member, struct error *error)
{
	const la_int64_t size = archive_entry_size(tar->parser.entry);
	const bool is_link = tar->header->type == TAR_HARD_LINK;

	tar->dumpdir.count = 0;
	tar->has_file_data = is_link ? size != 0 : S_ISREG(member->mode);
	if (tar->has_file_data)
		return is_link ? describe_link_data(tar, member, error)
		               : describe_file_data(tar, member, error);
	member->stored_size = (uint64_t)size;
	if (tar->header->type == TAR_INCREMENTAL_DIRECTORY)
		return read_dumpdir(tar, member, error);
	if (size < 0 || is_sparse(tar))
		return fail_with(error, "only a regular file can have such a size or a sparse map");
	if (S_ISDIR(member->mode))
		member->dumpdir = tar->pax.values[PAX_DUMPDIR];
	return 0;
}

int tar_finish_data(struct tar *tar, const struct member *member, struct error *error)
{
	const uint64_t padded = round_up(member->data_size, TAR_BLOCK_SIZE);
	uint64_t passed;

	if (parser_pass_data(&tar->parser, &passed, error) < 0)
		return -1;
	/* Writers differ on whether a symlink's or directory's size counts; libarchive decides. */
	if (!tar->has_file_data)
		return skip_exactly(tar->input, passed - min_u64(passed, tar->dumpdir.count),
		                    error);
	if (member->may_lack_data && member->data_size == 0)
		return 0;
	/* Solaris stores the holes too, and libarchive does not count them. */
	if ((passed != padded && !tar->pax.values[PAX_SOLARIS_HOLES].bytes) ||
	    (padded > 0 && tar->parser.delivered != tar->parser.consumed))
		return fail_with(error, "the headers disagree on the size");
	/* If the padding is cut short, the end marker is missing too, which is reported next. */
	return input_skip(tar->input, padded - member->data_size, error);
}
