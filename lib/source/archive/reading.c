#include "source/archive/reading.h"

#include "base/arithmetic.h"
#include "base/text.h"
#include "source/spool.h"

int reading_open_feed(struct reading *reading, struct feed *feed, int (*enable)(struct archive *),
                      struct error *error)
{
	if (feed_init(feed, reading->stream, true, error) < 0)
		return -1;
	if (enable(feed->archive) != ARCHIVE_OK)
		return fail_memory(error);
	if (feed_start(feed) == ARCHIVE_OK)
		return 0;
	if (feed_check(feed, error) < 0)
		return -1;
	return fail_with(error, "the header at %s is damaged: %s",
	                 stream_place(reading->stream, reading->stream->offset).text,
	                 feed_message(feed));
}

int reading_next_header(struct reading *reading, struct feed *feed, int *status,
                        struct error *error)
{
	const locale_t callers = uselocale(reading->locale);

	*status = feed_next_header(feed);
	uselocale(callers);
	if ((*status < ARCHIVE_WARN || feed->failure.kind != ERROR_NONE) &&
	    feed_check(feed, error) < 0)
		return -1;
	return feed_settle(feed, error);
}

static bool is_spooled(const struct reading *reading)
{
	return !reading->is_in_place || reading->is_unpacked;
}

int reading_charge(struct reading *reading, uint64_t size, struct error *error)
{
	struct source_context *context = reading->context;

	if (size > context->options.max_input - context->input_bytes)
		return fail_with(error,
		                 "the archives store more than the limit of %s; raise --max-input",
		                 size_text(context->options.max_input).text);
	context->input_bytes += size;

	/* Data in place costs nothing to pass over, and the plan will then know the size needed. */
	if (!is_spooled(reading) || !context->spool_options.limit ||
	    context->spooled_bytes + size <= context->spool_options.limit)
		return 0;
	return fail_as(
		error, ERROR_TOO_SMALL,
		"the archives store more than --size, which is %s; raise it, or leave it out",
		size_text(context->spool_options.limit).text);
}

int reading_keep(struct reading *reading, uint64_t size, struct content *content, uint32_t *sum,
                 struct error *error)
{
	struct stream *stream = reading->stream;
	struct spool *spool = stream->spool;

	if (size == 0)
		return 0;
	if (is_spooled(reading))
		reading->context->spooled_bytes += size;
	*content = spool ? stored_content(spool_store(spool), spool_end(spool), content->size)
	                 : stored_content(reading->store, reading->range->start + stream->offset,
	                                  content->size);
	if (!spool && !sum)
		return reading_skip(reading, size, error);

	while (size > 0) {
		if (stream_peek(stream, 1, error) < 0)
			return -1;

		const size_t count = (size_t)min_u64(size, stream->available);

		if (count == 0)
			return fail_truncated(reading, error);
		if (spool && spool_append(spool, stream->next, count, error) < 0)
			return -1;
		for (size_t i = 0; sum && i < count; i++)
			*sum += stream->next[i];
		stream_consume(stream, count);
		size -= count;
	}
	return 0;
}

int reading_skip(struct reading *reading, uint64_t size, struct error *error)
{
	const uint64_t start = reading->stream->offset;

	if (stream_skip(reading->stream, size, error) < 0)
		return -1;
	return reading->stream->offset - start == size ? 0 : fail_truncated(reading, error);
}

int reading_check_unterminated(const struct reading *reading, struct error *error)
{
	if (reading->may_lack_end)
		return 0;
	return fail_with(error,
	                 "the archive stops at %s with no end marker, so it may be truncated; "
	                 "if it is whole, use --allow-unterminated",
	                 stream_place(reading->stream, reading->stream->offset).text);
}

int fail_truncated(const struct reading *reading, struct error *error)
{
	const struct stream *stream = reading->stream;

	return fail_with(error, "the archive is truncated at %s",
	                 stream_place(stream, stream->offset + stream->available).text);
}
