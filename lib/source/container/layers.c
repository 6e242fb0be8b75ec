#include "source/container/layers.h"

#include <errno.h>
#include <string.h>

#include "archive/reader.h"
#include "base/arithmetic.h"
#include "host/identity.h"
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

/* For a plain layer, the digest and the diff_id cover the same bytes. */
static int check_other_digest(const struct stored_layer *layer, struct monitor *monitor,
                              struct error *error)
{
	if (!layer->digest || strcmp(layer->digest, layer->diff_id) == 0)
		return 0;
	return check_digest(&layer->range, layer->digest, "digest", monitor, error);
}

static int read_version(const struct input_range *range, uint64_t *version, struct error *error)
{
	struct stat status;

	if (fstat(range->fd, &status) < 0)
		return fail_errno(error, errno, "cannot read");
	*version = held_file_version(status);
	return 0;
}

int check_plain_layer(const struct stored_layer *layer, uint64_t *version, struct monitor *monitor,
                      struct error *error)
{
	uint64_t before;

	if (read_version(&layer->range, &before, error) < 0 ||
	    check_other_digest(layer, monitor, error) < 0 ||
	    check_digest(&layer->range, layer->diff_id, "diff_id", monitor, error) < 0)
		return -1;
	*version = before;
	return 0;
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

/* Reads only the headers. From then on, the layer's store watches the file for changes. */
static int read_checked_layer(struct source_context *context, const struct stored_layer *layer,
                              const char *name, struct error *error)
{
	const struct archive_request request = layer_request(&layer->range, name);
	uint64_t version;

	if (load_archive(context, &request, error) < 0 ||
	    read_version(&layer->range, &version, error) < 0)
		return -1;
	return version == layer->checked_version ? 0 : fail_with(error, CHANGED_MESSAGE);
}

static bool is_checked(const struct stored_layer *layer)
{
	struct error ignored;
	uint64_t version;

	return layer->checked_version && read_version(&layer->range, &version, &ignored) == 0 &&
	       version == layer->checked_version;
}

/* Hashes while it reads. */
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
	if (!compression && check_other_digest(layer, context->monitor, error) < 0)
		return -1;
	return digest_check(&plain, "diff_id", error);
}

int apply_layer(struct source_context *context, const struct stored_layer *layer, const char *name,
                struct error *error)
{
	if ((is_checked(layer) ? read_checked_layer : read_layer)(context, layer, name, error) == 0)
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
