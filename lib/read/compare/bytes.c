#include "read/compare/bytes.h"

#include <stdlib.h>
#include <string.h>

#include "base/arithmetic.h"
#include "base/pipeline.h"
#include "base/span.h"

size_t first_difference(const uint8_t *first, const uint8_t *second, size_t size)
{
	size_t at = 0;

	if (memcmp(first, second, size) == 0)
		return size;
	while (first[at] == second[at])
		at++;
	return at;
}

struct search {
	const struct named_medium *sides;
	uint8_t (*buffers)[2][COMPARED_PIECE]; /* by worker */
	uint64_t unequal;
};

struct part {
	struct span span; /* afterwards: what is left of it, from the first byte that differs */
	struct error error;
};

/* Ranges that are holes on both sides are skipped. */
static int cut_parts(void *context, struct pipeline *pipeline, struct error *error)
{
	const struct named_medium *sides = ((const struct search *)context)->sides;
	const uint64_t size = sides[0].medium.size;
	uint64_t starts[2] = {0};
	uint64_t ends[2] = {0};

	for (uint64_t at = 0;;) {
		for (size_t i = 0; i < 2; i++) {
			if (ends[i] > at)
				continue;
			starts[i] = at;
			ends[i] = size;
			medium_narrow_to_data(&sides[i].medium, &starts[i], &ends[i]);
		}

		const size_t lower = starts[1] < starts[0];
		struct part *part = pipeline_batch(pipeline);

		at = max_u64(at, starts[lower]);
		if (at == size)
			return 0;
		part->span = (struct span){at, min_u64(ends[lower] - at, COMPARED_PART)};
		at += part->span.length;
		if (pipeline_submit(pipeline, error) < 0)
			return -1;
	}
}

static void compare_part(void *context, void *batch, unsigned worker)
{
	const struct search *search = context;
	uint8_t(*buffers)[COMPARED_PIECE] = search->buffers[worker];
	struct part *part = batch;

	for (size_t piece = 0, equal = 0; part->span.length > 0 && equal == piece;) {
		piece = (size_t)min_u64(part->span.length, COMPARED_PIECE);
		for (size_t i = 0; i < 2; i++) {
			if (medium_read(&search->sides[i].medium, part->span.offset, buffers[i],
			                piece, &part->error) < 0) {
				error_prefix(&part->error, "%s", search->sides[i].name);
				return;
			}
		}
		equal = first_difference(buffers[0], buffers[1], piece);
		part->span = (struct span){part->span.offset + equal, part->span.length - equal};
	}
}

/* A difference stops the pipeline as a failure does. */
static int stop_if_unequal(void *context, void *batch, struct error *error)
{
	struct search *search = context;
	const struct part *part = batch;

	if (part->span.length == 0)
		return 0;
	if (!part->error.kind)
		search->unequal = part->span.offset;
	*error = part->error;
	return -1;
}

int find_unequal_byte(const struct named_medium sides[2], unsigned jobs, uint64_t *at,
                      struct error *error)
{
	static const struct pipeline_stages stages = {.feed = cut_parts,
	                                              .work = compare_part,
	                                              .collect = stop_if_unequal,
	                                              .collects_on_any_thread = true,
	                                              .batch_size = sizeof(struct part)};
	const uint64_t size = sides[0].medium.size;
	struct search search = {sides, allocate_zeroed(jobs, sizeof(*search.buffers), error), size};

	if (!search.buffers)
		return -1;

	const int result = run_pipeline(&stages, &search, jobs, error);

	free(search.buffers);
	*at = search.unequal;
	return search.unequal < size ? 0 : result;
}
