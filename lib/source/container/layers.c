#include "source/container/layers.h"

#include <errno.h>
#include <string.h>

#include "archive/reader.h"
#include "base/arithmetic.h"
#include "host/io.h"
#include "source/container/digest.h"

int find_layer_compression(const struct stored_layer *layer, const struct compression **compression,
                           struct error *error)
{
	const struct input_range *range = &layer->range;
	uint8_t start[ARCHIVE_PROBE_SIZE];
	const ssize_t size = read_fully_at(
		range->fd, start, (size_t)min_u64(range->size, sizeof(start)), range->start);

	if (size < 0)
		return fail_errno(error, errno, "cannot read");
	*compression = compression_of_archive(start, (size_t)size);
	return 0;
}

static int check_digest(const struct input_range *range, const char *expected, const char *role,
                        struct monitor *monitor, struct error *error)
{
	struct digest digest;

	if (digest_begin(&digest, expected, error) < 0)
		return -1;

	struct input *input =
		input_open_range(range->fd, range->start, range->size, monitor, error);

	if (!input)
		return -1;
	input->observer = &digest.observer;

	const int result = input_skip(input, UINT64_MAX, error);

	input_close(input);
	return result < 0 ? -1 : digest_check(&digest, role, error);
}

static struct archive_request layer_request(const struct input_range *range, const char *name)
{
	/* The digests prove that a layer is whole, and umoci for one writes no end marker. */
	return (struct archive_request){.name = name,
	                                .range = range,
	                                .has_whiteouts = true,
	                                .may_lack_end = true,
	                                .may_be_empty = true};
}

/* Hashes while it reads. For a plain layer, the digest and the diff_id cover the same bytes. */
static int read_layer(struct source_context *context, const struct stored_layer *layer,
                      const char *name, struct error *error)
{
	const struct input_range *range = &layer->range;
	const char *digest = layer->digest;
	const struct compression *compression;
	struct archive_request request = layer_request(range, name);
	struct digest stored;
	struct digest plain;

	if (find_layer_compression(layer, &compression, error) < 0 ||
	    digest_begin(&plain, layer->diff_id, error) < 0 ||
	    (digest && digest_begin(&stored, digest, error) < 0))
		return -1;
	if (compression) {
		request.stored = digest ? &stored.observer : NULL;
		request.decompressed = &plain.observer;
	} else {
		request.stored = &plain.observer;
	}
	if (load_archive(context, &request, error) < 0)
		return -1;
	if (digest && compression && digest_check(&stored, "digest", error) < 0)
		return -1;
	if (digest && !compression && strcmp(digest, layer->diff_id) != 0 &&
	    check_digest(range, digest, "digest", context->monitor, error) < 0)
		return -1;
	return digest_check(&plain, "diff_id", error);
}

int apply_layer(struct source_context *context, const struct stored_layer *layer, const char *name,
                struct error *error)
{
	if (read_layer(context, layer, name, error) == 0)
		return 0;
	/* If the blob does not match its digest, report that instead of what it did to the parser.
	 */
	if (layer->digest && error->kind == ERROR_FAILED)
		check_digest(&layer->range, layer->digest, "digest", context->monitor, error);
	return fail_in(error, "%s", name);
}

int apply_unpacked_layer(struct source_context *context, const struct unpacked_layer *layer,
                         const char *name, struct error *error)
{
	const struct input_range range = {layer->store->fd, layer->start, layer->size, false};
	struct archive_request request = layer_request(&range, name);

	request.spooled_in = layer->store;
	return load_archive(context, &request, error) < 0 ? fail_in(error, "%s", name) : 0;
}
