#include "source/archive/layer.h"

#include <errno.h>
#include <string.h>

#include "base/arithmetic.h"
#include "host/io.h"
#include "source/archive/reading.h"
#include "source/archive/tar_header.h"
#include "source/stream/digest.h"

int layer_compression(const struct layer *layer, const struct compression **compression,
                      struct error *error)
{
	const struct file_range *range = &layer->range;
	uint8_t start[TAR_BLOCK_SIZE];
	const ssize_t size = read_fully_at(
		range->fd, start, (size_t)min_u64(range->size, sizeof(start)), range->start);

	if (size < 0)
		return fail_errno(error, errno, "cannot read");
	*compression =
		is_tar_header(start, (size_t)size) ? NULL : compression_of(start, (size_t)size);
	return 0;
}

static int check_digest(const struct file_range *range, const char *expected, const char *role,
                        struct monitor *monitor, struct error *error)
{
	struct digest digest;

	if (digest_begin(&digest, expected, error) < 0)
		return -1;

	struct stream *stream =
		stream_open_range(range->fd, range->start, range->size, monitor, error);

	if (!stream)
		return -1;
	stream->digest = &digest;

	const int result = stream_skip(stream, range->size, error);

	stream_close(stream);
	return result < 0 ? -1 : digest_check(&digest, role, error);
}

/* Checks the digests on the way. A plain layer has one pass of hashing, as its two are alike. */
static int read_layer(struct reading *reading, const struct layer *layer, struct error *error)
{
	const struct file_range *range = &layer->range;
	const char *digest = layer->digest;
	const struct compression *compression;
	struct digest stored;
	struct digest plain;

	if (layer_compression(layer, &compression, error) < 0 ||
	    digest_begin(&plain, layer->diff_id, error) < 0 ||
	    (digest && digest_begin(&stored, digest, error) < 0))
		return -1;
	if (compression) {
		if (read_input(reading, range->fd, digest ? &stored : NULL, &plain, error) < 0 ||
		    (digest && digest_check(&stored, "digest", error) < 0))
			return -1;
	} else if (read_input(reading, range->fd, &plain, NULL, error) < 0 ||
	           (digest && strcmp(digest, layer->diff_id) != 0 &&
	            check_digest(range, digest, "digest", reading->context->monitor, error) < 0)) {
		return -1;
	}
	return digest_check(&plain, "diff_id", error);
}

static struct reading layer_reading(struct source_context *context, const struct file_range *range,
                                    const char *name)
{
	/* The digests prove that a layer is whole, and umoci for one writes no end marker. */
	return (struct reading){.context = context,
	                        .name = name,
	                        .has_whiteouts = true,
	                        .may_lack_end = true,
	                        .range = range};
}

int layer_apply(struct source_context *context, const struct layer *layer, const char *name,
                struct error *error)
{
	struct reading reading = layer_reading(context, &layer->range, name);

	if (read_layer(&reading, layer, error) == 0)
		return 0;
	/* In a damaged blob, whatever the parser met is only a symptom. */
	if (layer->digest && error->kind == ERROR_FAILED)
		check_digest(&layer->range, layer->digest, "digest", context->monitor, error);
	return fail_in(error, "%s", name);
}

int layer_apply_unpacked(struct source_context *context, const struct unpacked_layer *layer,
                         const char *name, struct error *error)
{
	const struct file_range range = {layer->store->fd, layer->start, layer->size, false};
	struct reading reading = layer_reading(context, &range, name);

	reading.is_unpacked = true;
	reading.store = layer->store;
	return read_input(&reading, range.fd, NULL, NULL, error) < 0 ? fail_in(error, "%s", name)
	                                                             : 0;
}
