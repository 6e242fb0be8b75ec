/* Reads a medium, run by run. */
#include "medium/medium.h"

#include <string.h>

#include "medium/backend.h"

#define MOST_AHEAD (16 * MiB)

struct medium medium_range(const struct medium *medium, uint64_t offset, uint64_t size)
{
	offset = min_u64(offset, medium->size);
	return (struct medium){medium->backend, medium->start + offset,
	                       min_u64(size, medium->size - offset)};
}

const char *medium_format(const struct medium *medium)
{
	return medium->backend->wrapper->name;
}

uint32_t medium_sector_size(const struct medium *medium)
{
	return medium->backend->sector_size;
}

struct unit {
	const struct backend *backend;
	const struct run *run;
};

static int load_unit(void *context, uint8_t *bytes, struct error *error)
{
	const struct unit *unit = context;

	return unit->backend->wrapper->decode(unit->backend, unit->run, bytes, error);
}

static int copy_unit(const struct backend *backend, const struct run *run, struct span part,
                     uint8_t *buffer, struct error *error)
{
	struct unit unit = {backend, run};

	return cache_copy(backend->units, (struct cached_piece){run->disk.offset, load_unit, &unit},
	                  part, buffer, error);
}

/*
 * Threads that read in a row all want the same unit. While one decompresses it, the others do those
 * that follow, in place of waiting. A damaged one fails again if somebody really reads it.
 */
static void work_ahead(const struct backend *backend, const struct run *wanted)
{
	const uint64_t end = min_u64(wanted->disk.offset + MOST_AHEAD, backend->disk_size);
	struct run next = *wanted;
	struct error ignored;
	uint8_t none;

	while (cache_state(backend->units, wanted->disk.offset) == PIECE_LOADING &&
	       span_end(&next.disk) < end &&
	       find_run(backend, span_end(&next.disk), &next, &ignored) == 0)
		if (next.kind == RUN_COMPRESSED &&
		    cache_state(backend->units, next.disk.offset) == PIECE_ABSENT)
			copy_unit(backend, &next, (struct span){0, 0}, &none, &ignored);
}

/* `part` counts from the start of the run. */
static int read_run(const struct backend *backend, const struct run *run, struct span part,
                    uint8_t *buffer, struct error *error)
{
	const size_t size = (size_t)part.length;

	switch (run->kind) {
	case RUN_ZEROS:
		memset(buffer, 0, size);
		break;
	case RUN_FILL:
		for (size_t i = 0; i < size; i++)
			buffer[i] = run->word[(part.offset + i) % sizeof(run->word)];
		break;
	case RUN_PLAIN:
		return read_file(backend, run->file.offset + part.offset, buffer, size, error);
	case RUN_COMPRESSED:
		work_ahead(backend, run);
		return copy_unit(backend, run, part, buffer, error);
	}
	return 0;
}

/* In a flat file, the place is in the message already. */
static int fail_at(const struct backend *backend, uint64_t offset, struct error *error)
{
	if (is_flat(backend))
		return -1;
	return fail_in(error, "%s: byte %" PRIu64 " of the disk", backend->wrapper->name, offset);
}

static int read_disk(const struct backend *backend, uint64_t offset, uint8_t *buffer, size_t size,
                     struct error *error)
{
	for (const uint64_t end = offset + size; offset < end;) {
		struct run run;

		if (find_run(backend, offset, &run, error) < 0)
			return fail_at(backend, offset, error);

		const struct span part = {offset - run.disk.offset,
		                          min_u64(end, span_end(&run.disk)) - offset};

		if (read_run(backend, &run, part, buffer, error) < 0)
			return fail_at(backend, offset, error);
		buffer += part.length;
		offset += part.length;
	}
	return 0;
}

int medium_read(const struct medium *medium, uint64_t offset, void *buffer, size_t size,
                struct error *error)
{
	if (offset > medium->size || size > medium->size - offset)
		return fail_with(error, "the image ends early, at byte %" PRIu64, medium->size);
	return read_disk(medium->backend, medium->start + offset, buffer, size, error);
}

/* A file that is cut short has lost the end of the run that lay last in it. */
int medium_check(const struct medium *medium, struct error *error)
{
	const struct backend *backend = medium->backend;
	struct run last = {.kind = RUN_ZEROS};
	struct run run;
	uint8_t byte;

	/* A list of runs was checked when it was made. */
	if (!backend->tables)
		return 0;
	for (uint64_t offset = 0; offset < backend->disk_size; offset = span_end(&run.disk)) {
		if (find_run(backend, offset, &run, error) < 0)
			return fail_at(backend, offset, error);
		if (run.kind != RUN_ZEROS && run.file.offset >= last.file.offset)
			last = run;
	}
	if (last.kind == RUN_ZEROS)
		return 0;
	return read_disk(backend, span_end(&last.disk) - 1, &byte, 1, error);
}
