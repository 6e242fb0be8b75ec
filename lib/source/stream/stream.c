#include "source/stream/stream.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "base/arithmetic.h"
#include "base/bytes.h"
#include "base/text.h"
#include "source/stream/digest.h"
#include "source/spool.h"

/* Far above any blocking factor. It ends the reading of endless zeros. */
#define MAX_PADDING GiB

void stream_close(struct stream *stream)
{
	if (stream)
		stream->type->close(stream);
}

/* Fetches the next chunk, and puts the rest of the window in front of it. */
static int refill(struct stream *stream, struct error *error)
{
	uint8_t rest[STREAM_MAX_PEEK];
	uint8_t *chunk;

	if (monitor_advance(stream->monitor, 0, error) < 0 ||
	    (stream->spool && spool_flush(stream->spool, error) < 0))
		return -1;
	if (stream->available)
		memcpy(rest, stream->next, stream->available);

	const ssize_t count = stream->type->refill(stream, &chunk, error);

	if (count < 0)
		return -1;
	if (stream->digest)
		digest_update(stream->digest, chunk, (size_t)count);
	stream->next = memcpy(chunk - stream->available, rest, stream->available);
	stream->available += (size_t)count;
	stream->ended = count == 0;
	return 0;
}

int stream_peek(struct stream *stream, size_t count, struct error *error)
{
	while (stream->available < count && !stream->ended)
		if (refill(stream, error) < 0)
			return -1;
	return 0;
}

int stream_skip(struct stream *stream, uint64_t count, struct error *error)
{
	for (;;) {
		const size_t near = (size_t)min_u64(count, stream->available);

		if (near)
			stream_consume(stream, near);
		count -= near;
		if (count == 0 || stream->ended)
			return 0;

		const uint64_t jumped = stream->type->jump && !stream->digest
		                                ? stream->type->jump(stream, count)
		                                : 0;

		stream->offset += jumped;
		if (jumped > 0)
			return 0;
		if (refill(stream, error) < 0)
			return -1;
	}
}

static size_t count_zeros(const uint8_t *bytes, size_t size)
{
	size_t count = 0;

	if (is_all_zero(bytes, size))
		return size;
	while (bytes[count] == 0)
		count++;
	return count;
}

int stream_skip_padding(struct stream *stream, struct error *error)
{
	const uint64_t start = stream->offset;

	while (stream->offset - start <= MAX_PADDING) {
		if (stream_peek(stream, 1, error) < 0)
			return -1;
		if (stream->available == 0 || stream->next[0] != 0)
			return 0;
		stream_consume(stream, count_zeros(stream->next, stream->available));
	}
	return fail_with(error, "the zeros from %s on pass the padding limit of %s",
	                 stream_place(stream, start).text, size_text(MAX_PADDING).text);
}

struct place_text stream_place(const struct stream *stream, uint64_t offset)
{
	struct place_text place;

	snprintf(place.text, sizeof(place.text), "offset %" PRIu64 "%s", offset,
	         stream->is_decoded ? " of the decompressed data" : "");
	return place;
}
