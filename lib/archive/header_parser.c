#include "archive/header_parser.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

/* Consumes bytes that libarchive has used, and keeps a copy of them. */
static int advance(struct header_parser *parser, size_t count, struct error *error)
{
	if (count == 0)
		return 0;
	if (parser->raw.count + count > MAX_HEADER_BYTES)
		return fail_header_limit(parser->input, "member",
		                         parser->input->offset - parser->raw.count,
		                         MAX_HEADER_BYTES, error);
	if (array_append_all(&parser->raw, parser->input->next, count, error) < 0)
		return -1;
	input_consume(parser->input, count);
	parser->consumed += count;
	return 0;
}

static la_ssize_t deliver(struct archive *archive, void *context, const void **bytes)
{
	struct header_parser *parser = context;
	struct input *input = parser->input;
	const size_t unconsumed = (size_t)(parser->delivered - parser->consumed);
	/* libarchive may only have looked at these, as it does to see whether more follows. */
	const size_t lag = (size_t)min_u64(unconsumed, PARSER_BLOCK_SIZE);

	(void)archive;
	if (parser->delivered == 0 && parser->replay.length > 0) {
		*bytes = parser->replay.bytes;
		parser->delivered = parser->consumed = parser->replay.length;
		return (la_ssize_t)parser->replay.length;
	}
	if (advance(parser, unconsumed - lag, &parser->input_error) < 0 ||
	    input_peek(input, lag + PARSER_BLOCK_SIZE, &parser->input_error) < 0)
		return ARCHIVE_FATAL;

	/* A copy, because the input's buffer may be refilled while libarchive still holds this. */
	const size_t count = (size_t)min_u64(input->available - lag, PARSER_BLOCK_SIZE);

	*bytes = memcpy(parser->block, input->next + lag, count);
	parser->delivered += count;
	parser->hit_end = count == 0;
	return (la_ssize_t)count;
}

static la_int64_t pretend_to_skip(struct archive *archive, void *context, la_int64_t count)
{
	struct header_parser *parser = context;

	(void)archive;
	parser->delivered += (uint64_t)count;
	return count;
}

/* Fails if libarchive's last call failed for the input or for memory, and not for the archive. */
static int check_outside_causes(const struct header_parser *parser, struct error *error)
{
	if (parser->input_error.kind != ERROR_NONE) {
		*error = parser->input_error;
		return -1;
	}
	return errno == ENOMEM || archive_errno(parser->archive) == ENOMEM ? fail_memory(error) : 0;
}

int parser_open(struct header_parser *parser, struct input *input,
                int (*enable_format)(struct archive *), struct substring replay,
                struct error *error)
{
	struct archive *archive = archive_read_new();

	*parser = (struct header_parser){.archive = archive, .input = input, .replay = replay};
	/* The entry is our own, because libarchive does not check the allocation of its own. */
	parser->entry = archive ? archive_entry_new2(archive) : NULL;
	if (!parser->entry || enable_format(archive) != ARCHIVE_OK)
		return fail_memory(error);
	errno = 0;
	/* archive_read_open2() does the same in one call, but crashes if an allocation fails. */
	if (archive_read_set_read_callback(archive, deliver) == ARCHIVE_OK &&
	    archive_read_set_skip_callback(archive, pretend_to_skip) == ARCHIVE_OK &&
	    archive_read_set_callback_data(archive, parser) == ARCHIVE_OK &&
	    archive_read_open1(archive) == ARCHIVE_OK)
		return 0;
	if (check_outside_causes(parser, error) < 0)
		return -1;
	return fail_with(error, "the header at %s is damaged: %s",
	                 input_offset_text(input, input->offset).text, parser_message(parser));
}

void parser_close(struct header_parser *parser)
{
	archive_entry_free(parser->entry);
	archive_read_free(parser->archive);
	free(parser->raw.items);
	*parser = (struct header_parser){0};
}

/* How far libarchive's position is ahead of the input's. */
static uint64_t bytes_ahead(const struct header_parser *parser)
{
	return (uint64_t)archive_filter_bytes(parser->archive, -1) - parser->consumed;
}

int parser_next_header(struct header_parser *parser, int *status, struct error *error)
{
	parser->raw.count = 0;
	errno = 0; /* libarchive, like this file, would take a stale ENOMEM for a new one */
	*status = archive_read_next_header2(parser->archive, parser->entry);
	parser->lacked_memory = errno == ENOMEM;
	if ((*status < ARCHIVE_WARN || parser->input_error.kind != ERROR_NONE) &&
	    check_outside_causes(parser, error) < 0)
		return -1;
	if (*status < ARCHIVE_WARN)
		return 0;

	const uint64_t count = bytes_ahead(parser);

	if (count > parser->input->available)
		return fail_with(error,
		                 "this version of libarchive reads further ahead than expected");
	return advance(parser, (size_t)count, error);
}

int parser_pass_data(struct header_parser *parser, uint64_t *count, struct error *error)
{
	if (archive_read_data_skip(parser->archive) != ARCHIVE_OK)
		return check_outside_causes(parser, error) < 0
		               ? -1
		               : fail_with(error, "%s", parser_message(parser));
	*count = bytes_ahead(parser);
	parser->consumed += *count;
	return 0;
}

const char *parser_message(const struct header_parser *parser)
{
	const char *message = archive_error_string(parser->archive);

	return message ? message : "libarchive gives no cause";
}
