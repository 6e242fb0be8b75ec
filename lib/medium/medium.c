#include "medium/medium.h"

#include <inttypes.h>

#include "base/arithmetic.h"
#include "medium/backend.h"

void medium_close(struct medium *medium)
{
	if (medium->backend)
		medium->backend->methods->close(medium->backend);
	*medium = (struct medium){0};
}

struct medium medium_range(const struct medium *medium, uint64_t offset, uint64_t size)
{
	offset = min_u64(offset, medium->size);
	return (struct medium){medium->backend, medium->start + offset,
	                       min_u64(size, medium->size - offset)};
}

const char *medium_format(const struct medium *medium)
{
	return medium->backend->methods->format;
}

int medium_read(const struct medium *medium, uint64_t offset, void *buffer, size_t size,
                struct error *error)
{
	if (offset > medium->size || size > medium->size - offset)
		return fail_with(error, "the image ends early, at byte %" PRIu64, medium->size);
	return medium->backend->methods->read(medium->backend, medium->start + offset, buffer, size,
	                                      error);
}

void medium_narrow_to_data(const struct medium *medium, uint64_t *start, uint64_t *end)
{
	uint64_t first = medium->start + min_u64(*start, medium->size);
	uint64_t last = medium->start + min_u64(*end, medium->size);

	if (first < last)
		medium->backend->methods->narrow_to_data(medium->backend, &first, &last);
	if (first >= last) {
		*start = *end;
		return;
	}
	*start = first - medium->start;
	*end = last - medium->start;
}
