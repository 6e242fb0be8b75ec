#include "output/rounds.h"

#include <stdlib.h>

#include "base/arithmetic.h"
#include "base/workers.h"

/* In pieces. One thread reads this much of a file, so that Linux sees sequential reads. */
#define LONGEST_STRETCH 64

struct pass {
	struct volume *volume;
	struct target *target; /* NULL to write nothing */
	struct monitor *monitor;
	unsigned round;
	struct buffer buffers[MAX_WORKERS];
};

static int store(const struct pass *pass, const struct piece *piece, const void *bytes,
                 struct error *error)
{
	const struct span *span = &piece->span;

	if (piece->is_zeros)
		return target_zero(pass->target, *span, error);
	if (piece->goes_last)
		return target_write_last(pass->target, span->offset, bytes, (size_t)span->length,
		                         error);
	return target_write(pass->target, span->offset, bytes, (size_t)span->length, error);
}

/* A piece that is not to be stored is still filled if a later round depends on it. */
static int run_piece(struct pass *pass, size_t index, bool to_store, unsigned worker,
                     struct error *error)
{
	struct volume *volume = pass->volume;
	const struct piece *piece = &volume->pieces.items[index];
	struct buffer *buffer = &pass->buffers[worker];

	if (!piece->is_zeros && (to_store || pass->round < volume->final_round) &&
	    (buffer_make_room(buffer, piece->span.length, error) < 0 ||
	     volume->methods->fill(volume, index, worker, buffer->bytes, error) < 0))
		return -1;
	if (monitor_advance(pass->monitor, piece->span.length, error) < 0)
		return -1;
	return to_store ? store(pass, piece, buffer->bytes, error) : 0;
}

static bool continues_stretch(const struct volume *volume, size_t index)
{
	return index < volume->pieces.count && index % LONGEST_STRETCH != 0 &&
	       volume->pieces.items[index].continues;
}

/* Tries to share a source file's blocks. Sets *end to the offset up to which that has worked. */
static int share_stretch(const struct pass *pass, size_t first, size_t count, unsigned worker,
                         uint64_t *end, struct error *error)
{
	const uint64_t start = pass->volume->pieces.items[first].span.offset;
	struct file_range file;

	*end = start;
	if (!pass->target || !target_can_share(pass->target))
		return 0;
	if (volume_find_file(pass->volume, first, count, worker, &file, error) < 0)
		return -1;
	if (file.span.length > 0 && target_share(pass->target, start, file.fd, file.span))
		*end += file.span.length;
	return 0;
}

/* A stretch is a piece and those that continue it. The task of its first piece does them all. */
static int run_stretch(void *context, size_t first, unsigned worker, struct error *error)
{
	struct pass *pass = context;
	const struct piece *pieces = pass->volume->pieces.items;
	size_t end = first + 1;
	uint64_t shared_end;

	if (pieces[first].round != pass->round || continues_stretch(pass->volume, first))
		return 0;
	while (continues_stretch(pass->volume, end))
		end++;
	if (share_stretch(pass, first, end - first, worker, &shared_end, error) < 0)
		return -1;
	for (size_t i = first; i < end; i++)
		if (run_piece(pass, i, pass->target && pieces[i].span.offset >= shared_end, worker,
		              error) < 0)
			return -1;
	return 0;
}

/* Runs the first `count` rounds. */
static int run_rounds(struct pass *pass, unsigned count, unsigned jobs, struct error *error)
{
	struct volume *volume = pass->volume;
	bool failed = false;

	for (; !failed && pass->round < count; pass->round++)
		failed = run_tasks(jobs, volume->pieces.count, run_stretch, pass, pass->monitor,
		                   error) < 0 ||
		         volume_end_round(volume, pass->round, error) < 0;
	for (size_t i = 0; i < COUNT_OF(pass->buffers); i++)
		free(pass->buffers[i].bytes);
	return failed ? -1 : 0;
}

int write_in_rounds(struct volume *volume, struct target *target, unsigned jobs,
                    struct monitor *monitor, struct error *error)
{
	struct pass pass = {.volume = volume, .target = target, .monitor = monitor};

	return run_rounds(&pass, volume->final_round + 1U, jobs, error);
}

int run_early_rounds(struct volume *volume, unsigned jobs, struct monitor *monitor,
                     struct error *error)
{
	struct pass pass = {.volume = volume, .monitor = monitor};
	uint64_t bytes = 0;

	if (volume->final_round == 0)
		return 0;
	for (size_t i = 0; i < volume->pieces.count; i++)
		if (volume->pieces.items[i].round < volume->final_round)
			bytes += volume->pieces.items[i].span.length;
	if (monitor_begin(monitor, STAGE_HASHING, bytes, error) < 0)
		return -1;
	return run_rounds(&pass, volume->final_round, jobs, error);
}
