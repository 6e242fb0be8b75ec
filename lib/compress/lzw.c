/*
 * The .Z files of compress(1), through libarchive, since no codec library reads them. The format
 * has no end marker and no checksum, so its one frame takes all the input that is left.
 */
#include <archive.h>
#include <archive_entry.h>
#include <errno.h>
#include <stdlib.h>

#include "base/array.h"
#include "compress/decoder.h"

struct lzw {
	struct archive *archive;
	struct archive_entry *entry;
	struct error input_error; /* libarchive's callback has no way to return it */
};

static la_ssize_t read_compressed(struct archive *archive, void *context, const void **bytes)
{
	struct decoder *decoder = context;
	struct lzw *lzw = decoder->state;

	(void)archive;
	if (input_peek(decoder->input, 1, &lzw->input_error) < 0)
		return ARCHIVE_FATAL;

	const size_t count = decoder->input->available;

	*bytes = decoder->input->next;
	input_consume(decoder->input, count);
	return (la_ssize_t)count;
}

static int fail_decoding(const struct decoder *decoder, struct error *error)
{
	const struct lzw *lzw = decoder->state;

	if (lzw->input_error.kind != ERROR_NONE) {
		*error = lzw->input_error;
		return -1;
	}
	if (errno == ENOMEM || archive_errno(lzw->archive) == ENOMEM)
		return fail_memory(error);
	return fail_damaged(decoder, "invalid header or code", error);
}

static int begin_lzw(struct decoder *decoder, struct error *error)
{
	if (decoder->state)
		return fail_damaged(decoder, "invalid code", error);

	struct lzw *lzw = decoder->state = allocate_zeroed(1, sizeof(*lzw), error);

	if (!lzw)
		return -1;
	lzw->archive = archive_read_new();
	lzw->entry = archive_entry_new();
	if (!lzw->archive || !lzw->entry)
		return fail_memory(error);
	errno = 0;
	if (archive_read_support_filter_compress(lzw->archive) != ARCHIVE_OK ||
	    archive_read_support_format_raw(lzw->archive) != ARCHIVE_OK ||
	    archive_read_set_read_callback(lzw->archive, read_compressed) != ARCHIVE_OK ||
	    archive_read_set_callback_data(lzw->archive, decoder) != ARCHIVE_OK ||
	    archive_read_open1(lzw->archive) != ARCHIVE_OK ||
	    archive_filter_code(lzw->archive, 0) != ARCHIVE_FILTER_COMPRESS ||
	    archive_read_next_header2(lzw->archive, lzw->entry) != ARCHIVE_OK)
		return fail_decoding(decoder, error);
	return 0;
}

static int decode_lzw(struct decoder *decoder, uint8_t *out, size_t room, size_t *count,
                      struct error *error)
{
	struct lzw *lzw = decoder->state;

	errno = 0;

	const la_ssize_t result = archive_read_data(lzw->archive, out, room);

	if (result < 0 || lzw->input_error.kind != ERROR_NONE)
		return fail_decoding(decoder, error);
	*count = (size_t)result;
	return result == 0;
}

static void free_lzw(void *state)
{
	struct lzw *lzw = state;

	archive_entry_free(lzw->entry);
	archive_read_free(lzw->archive);
	free(lzw);
}

const struct decoder_type LZW_DECODER = {begin_lzw, decode_lzw, free_lzw, NULL};
