/* How much data follows the headers of a tar member. */
#include "archive/tar.h"
#include "base/bytes.h"
#include "base/text.h"

/* Some ten million names. */
#define MAX_DUMPDIR_SIZE (256 * MiB)

static bool is_sparse(const struct tar *tar)
{
	return tar->header.type == TAR_SPARSE || tar->pax.is_sparse;
}

static int describe_file_data(struct tar *tar, struct member *member, uint64_t size,
                              struct error *error)
{
	const struct substring record = tar->pax.values[PAX_REAL_SIZE];
	int64_t real_size;

	if (is_sparse(tar))
		return tar_describe_sparse(tar, member, size, error);
	if (record.bytes && !(pax_integer(record, &real_size) && (uint64_t)real_size == size))
		return fail_with(error, "the headers disagree on the size");
	member->size = member->data_size = member->stored_size = size;
	return 0;
}

/* Only in pax may a hard link carry the file's data, and even there it may only repeat the size. */
static int describe_link_data(struct tar *tar, struct member *member, uint64_t size,
                              struct error *error)
{
	struct input *input = tar->input;

	if (!tar->is_pax && !tar->pax.values[PAX_SIZE].bytes)
		return 0;
	if (describe_file_data(tar, member, size, error) < 0 ||
	    input_peek(input, TAR_BLOCK_SIZE, error) < 0)
		return -1;
	member->may_lack_data =
		is_tar_header(input->next, input->available) ||
		is_all_zero(input->next, (size_t)min_u64(input->available, TAR_BLOCK_SIZE));
	return 0;
}

static int read_dumpdir(struct tar *tar, struct member *member, uint64_t size, struct error *error)
{
	struct byte_buffer *buffer = &tar->dumpdir;

	if (size > MAX_DUMPDIR_SIZE)
		return fail_with(error, "its list of names passes the limit of %s",
		                 size_text(MAX_DUMPDIR_SIZE).text);
	buffer->count = 0;
	if (tar_take(tar, buffer, size, error) < 0)
		return -1;
	member->stored_size = size;
	member->dumpdir = (struct substring){size ? buffer->items : NULL, buffer->count};
	tar->unused_size = round_up(size, TAR_BLOCK_SIZE) - size;
	return 0;
}

/* Writers leave any size in the header of such a member. As in bsdtar, only a pax record counts. */
static int describe_other_data(struct tar *tar, struct member *member, uint64_t size,
                               struct error *error)
{
	const char type = tar->header.type;

	if (is_sparse(tar))
		return fail_with(error, "only a regular file can have a sparse map");
	if (S_ISDIR(member->mode))
		member->dumpdir = tar->pax.values[PAX_DUMPDIR];
	if (tar->pax.values[PAX_SIZE].bytes && type >= TAR_SYMLINK && type <= TAR_FIFO) {
		member->stored_size = size;
		tar->unused_size = round_up(size, TAR_BLOCK_SIZE);
	}
	return 0;
}

int tar_describe_data(struct tar *tar, struct member *member, struct error *error)
{
	int64_t size;

	tar->unused_size = 0;
	if (!tar_get_number(tar, PAX_SIZE, &size))
		return fail_with(error, "the size is not a number");
	if (size < 0)
		return fail_with(error, "the size is negative");
	if (S_ISREG(member->mode))
		return describe_file_data(tar, member, (uint64_t)size, error);
	if (tar->header.type == TAR_HARD_LINK && size > 0)
		return describe_link_data(tar, member, (uint64_t)size, error);
	if (tar->header.type == TAR_INCREMENTAL_DIRECTORY)
		return read_dumpdir(tar, member, (uint64_t)size, error);
	return describe_other_data(tar, member, (uint64_t)size, error);
}

int tar_finish_data(struct tar *tar, const struct member *member, struct error *error)
{
	if (tar->unused_size > 0)
		return skip_exactly(tar->input, tar->unused_size, error);
	/* If the padding is cut short, the end marker is missing too, which is reported next. */
	return input_skip(tar->input,
	                  round_up(member->data_size, TAR_BLOCK_SIZE) - member->data_size, error);
}
