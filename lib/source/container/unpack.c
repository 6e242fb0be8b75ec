#include "source/container/unpack.h"

#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/arithmetic.h"
#include "base/workers.h"
#include "source/container/digest.h"
#include "source/spool.h"

#define SMALLEST_LAYER (256 * KiB)

enum {
	MAX_LAYERS = 64, /* each keeps a descriptor open */
	/* If one layer is more of the image than this, parsing it as it is decoded is faster. */
	MAX_PERCENT_IN_ONE = 80,
};

struct job {
	struct stored_layer layer;
	const struct compression *compression;
	struct unpacked_layer *result;
};

struct unpacking {
	struct monitor *monitor;
	bool is_decoding; /* the jobs are the compressed layers, or else the plain ones */
	struct job jobs[MAX_LAYERS];
	size_t count;
	struct spool **spools; /* one for each decoder */
	uint64_t limit;        /* keeps the spools within the user's limits */
	_Atomic uint64_t total;
};

static int spool_all(struct unpacking *unpacking, struct input *decoded, struct spool *spool,
                     struct error *error)
{
	while (input_peek(decoded, 1, error) == 0) {
		const size_t size = decoded->available;

		if (size == 0)
			return spool_flush(spool, error);
		if (atomic_fetch_add(&unpacking->total, size) + size > unpacking->limit)
			return fail_with(error, "the layers are too large");
		if (spool_append(spool, decoded->next, size, error) < 0)
			return -1;
		input_consume(decoded, size);
	}
	return -1;
}

static int decode(struct unpacking *unpacking, const struct job *job, struct input *input,
                  struct spool *spool, struct error *error)
{
	struct digest plain;
	/* One thread, since the other layers keep the processors busy. */
	struct input *decoded = digest_begin(&plain, job->layer.diff_id, error) < 0
	                                ? NULL
	                                : input_open_decoded(input, job->compression, 1, error);

	if (!decoded)
		return -1;
	decoded->observer = &plain.observer;

	const int result = spool_all(unpacking, decoded, spool, error);

	input_close(decoded);
	if (result < 0)
		return -1;
	if (input->offset < job->layer.range.size)
		return fail_with(error, "another part follows");
	return digest_check(&plain, "diff_id", error);
}

static int unpack(struct unpacking *unpacking, const struct job *job, struct spool *spool,
                  struct error *error)
{
	const struct input_range *range = &job->layer.range;
	const char *expected = job->layer.digest;
	struct digest stored;

	if (expected && digest_begin(&stored, expected, error) < 0)
		return -1;

	struct input *input =
		input_open_range(range->fd, range->start, range->size, unpacking->monitor, error);

	if (!input)
		return -1;
	input->observer = expected ? &stored.observer : NULL;

	const int result = decode(unpacking, job, input, spool, error);

	input_close(input);
	return result == 0 && expected ? digest_check(&stored, "digest", error) : result;
}

static int run_decoding(void *context, size_t task, unsigned worker, struct error *error)
{
	struct unpacking *unpacking = context;
	const struct job *job = &unpacking->jobs[task];
	struct spool *spool = unpacking->spools[worker];
	const uint64_t start = spool_end(spool);

	if (unpack(unpacking, job, spool, error) < 0) {
		spool_cut(spool, start);
		return error->kind == ERROR_CANCELLED ? -1 : 0;
	}
	*job->result = (struct unpacked_layer){
		.store = spool_store(spool), .start = start, .size = spool_end(spool) - start};
	return 0;
}

static int run_check(void *context, size_t task, unsigned worker, struct error *error)
{
	const struct unpacking *unpacking = context;
	const struct job *job = &unpacking->jobs[task];

	(void)worker;
	if (check_plain_layer(&job->layer, &job->result->checked_version, unpacking->monitor,
	                      error) < 0)
		return error->kind == ERROR_CANCELLED ? -1 : 0;
	return 0;
}

static void plan_job(struct unpacking *unpacking, struct container_files *files,
                     const struct blob *blob, const char *diff_id, struct unpacked_layer *result)
{
	struct job job = {.layer = {.digest = blob->digest, .diff_id = diff_id}, .result = result};
	struct input_range *range = &job.layer.range;
	struct error ignored;

	if (container_open_blob(files, blob, range, &ignored) < 0 || range->size < SMALLEST_LAYER ||
	    find_layer_compression(&job.layer, &job.compression, &ignored) < 0 ||
	    (job.compression != NULL) != unpacking->is_decoding)
		return;
	range->fd = fcntl(range->fd, F_DUPFD_CLOEXEC, 0);
	if (range->fd >= 0)
		unpacking->jobs[unpacking->count++] = job;
}

static int largest_first(const void *a, const void *b)
{
	return compare_u64(((const struct job *)b)->layer.range.size,
	                   ((const struct job *)a)->layer.range.size);
}

static bool is_worth_it(const struct unpacking *unpacking)
{
	uint64_t total = 0;

	for (size_t i = 0; i < unpacking->count; i++)
		total += unpacking->jobs[i].layer.range.size;
	return unpacking->count > 1 &&
	       unpacking->jobs[0].layer.range.size <= total / 100 * MAX_PERCENT_IN_ONE;
}

static int run_decoders(struct unpacking *unpacking, struct source_context *context,
                        struct error *error)
{
	const uint64_t wanted =
		min_u64(min_u32(context->jobs, MAX_LAYER_DECODERS), unpacking->count);
	struct error ignored;
	unsigned decoders = 0;

	for (struct spool **spool = context->layer_spools; decoders < wanted; decoders++, spool++)
		if (!*spool && !(*spool = spool_new(context->tree,
		                                    context->spool_options.directories, &ignored)))
			break;
	return decoders > 1 ? run_tasks(decoders, unpacking->count, run_decoding, unpacking,
	                                context->monitor, error)
	                    : 0;
}

static int run_jobs(struct unpacking *unpacking, struct source_context *context,
                    struct error *error)
{
	qsort(unpacking->jobs, unpacking->count, sizeof(*unpacking->jobs), largest_first);
	if (unpacking->is_decoding)
		return is_worth_it(unpacking) ? run_decoders(unpacking, context, error) : 0;
	return unpacking->count > 1 ? run_tasks(context->jobs, unpacking->count, run_check,
	                                        unpacking, context->monitor, error)
	                            : 0;
}

static int unpack_kind(struct source_context *context, struct container_files *files,
                       const struct container_image *image, const json_t *diff_ids,
                       bool is_decoding, struct unpacked_layer *unpacked, struct error *error)
{
	struct unpacking unpacking = {.monitor = context->monitor,
	                              .is_decoding = is_decoding,
	                              .spools = context->layer_spools,
	                              .limit = context->options.max_input - context->input_bytes};
	const uint64_t size = context->spool_options.limit;

	if (size)
		unpacking.limit =
			min_u64(unpacking.limit, size - min_u64(size, context->spooled_bytes));
	for (size_t i = 0; i < image->layer_count && unpacking.count < MAX_LAYERS; i++)
		plan_job(&unpacking, files, &image->layers[i],
		         json_text(json_array_get(diff_ids, i)), &unpacked[i]);

	const int result = run_jobs(&unpacking, context, error);

	for (size_t i = 0; i < unpacking.count; i++) {
		close(unpacking.jobs[i].layer.range.fd);
		context->spooled_bytes += unpacking.jobs[i].result->size;
	}
	return result;
}

int unpack_layers(struct source_context *context, struct container_files *files,
                  const struct container_image *image, const json_t *diff_ids,
                  struct unpacked_layer *unpacked, struct error *error)
{
	if (context->jobs < 2 || image->layer_count < 2)
		return 0;
	if (unpack_kind(context, files, image, diff_ids, false, unpacked, error) < 0)
		return -1;
	/* A compressed layer is spooled whole here, so with what the rules exclude. */
	if (context->selection && !selection_keeps_all_paths(context->selection))
		return 0;
	return unpack_kind(context, files, image, diff_ids, true, unpacked, error);
}
