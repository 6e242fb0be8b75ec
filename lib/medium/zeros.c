/* Finds the ranges of a medium that are known to be zeros. What fails to read counts as data. */
#include <stdlib.h>

#include "base/bytes.h"
#include "host/io.h"
#include "medium/backend.h"
#include "medium/medium.h"

/* A run that is to be zeros compresses at least so well. */
enum {
	LARGEST_ZERO_RUN = 4096,
	LEAST_ZERO_RATIO = 1024,
};

/*
 * zstd has no way to leave zeros out, so free space is a long row of equal small frames. The first
 * is decompressed, and the others need only be compared with it.
 */
struct zero_finder {
	const struct backend *backend;
	struct run known; /* the last compressed run that was zeros */
	uint8_t known_bytes[LARGEST_ZERO_RUN];
};

static bool decodes_to_zeros(const struct backend *backend, const struct run *run)
{
	uint8_t *bytes = malloc(backend->unit_size);
	struct error ignored;
	const bool result = bytes && backend->wrapper->decode(backend, run, bytes, &ignored) == 0 &&
	                    is_all_zero(bytes, (size_t)run->disk.length);

	free(bytes);
	return result;
}

static bool is_compressed_zeros(struct zero_finder *finder, const struct run *run)
{
	uint8_t bytes[LARGEST_ZERO_RUN];
	const size_t size = (size_t)run->file.length;
	struct error ignored;

	if (size == 0 || size > min_u64(sizeof(bytes), run->disk.length / LEAST_ZERO_RATIO) ||
	    read_table(finder->backend, run->file.offset, bytes, size, &ignored) < 0)
		return false;
	if (size == finder->known.file.length && run->disk.length == finder->known.disk.length &&
	    memcmp(bytes, finder->known_bytes, size) == 0)
		return true;
	if (!decodes_to_zeros(finder->backend, run))
		return false;
	finder->known = *run;
	memcpy(finder->known_bytes, bytes, size);
	return true;
}

/* Moves on, at most to `end`, for as long as the runs are zeros, or are not. */
static uint64_t skip_runs(struct zero_finder *finder, uint64_t offset, uint64_t end, bool zeros)
{
	struct error ignored;
	struct run run;

	for (; offset < end; offset = span_end(&run.disk)) {
		if (find_run(finder->backend, offset, &run, &ignored) < 0)
			return zeros ? offset : end;
		if (zeros != (run.kind == RUN_ZEROS ||
		              (run.kind == RUN_COMPRESSED && is_compressed_zeros(finder, &run))))
			return offset;
	}
	return end;
}

static void narrow_on_disk(const struct backend *backend, uint64_t *start, uint64_t *end)
{
	if (is_flat(backend)) {
		narrow_to_data(backend->fd, start, end);
		return;
	}

	struct zero_finder finder = {.backend = backend};

	*start = skip_runs(&finder, *start, *end, true);

	/* If a check that ran out of memory now succeeds, the range must not come out empty. */
	const uint64_t data_end = skip_runs(&finder, *start, *end, false);

	if (data_end > *start)
		*end = data_end;
}

void medium_narrow_to_data(const struct medium *medium, uint64_t *start, uint64_t *end)
{
	uint64_t first = medium->start + min_u64(*start, medium->size);
	uint64_t last = medium->start + min_u64(*end, medium->size);

	if (first < last)
		narrow_on_disk(medium->backend, &first, &last);
	if (first >= last) {
		*start = *end;
		return;
	}
	*start = first - medium->start;
	*end = last - medium->start;
}
