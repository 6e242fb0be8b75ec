#include "write/pass.h"

#include <stdlib.h>

#include "base/workers.h"
#include "write/file_data.h"

/* In pieces. One thread takes this much of a file, so that Linux sees it read in order. */
#define LONGEST_STRETCH 64

struct run {
	const struct pass *pass;
	struct filler *fillers;

	/* A sink that cannot seek takes the pieces in turn. */
	pthread_mutex_t lock;
	pthread_cond_t turn_passed;
	size_t turn;
	bool broken; /* an earlier piece failed, so later ones are dropped */
};

static bool in_scope(const struct pass *pass, const struct piece *piece)
{
	return pass->scope & (piece->kind == PIECE_DATA ? PASS_DATA : PASS_METADATA);
}

static uint64_t bytes_of(const struct pass *pass, uint64_t blocks)
{
	return blocks * pass->image->layout->geometry.block_size;
}

uint64_t pass_bytes(const struct pass *pass)
{
	uint64_t blocks = 0;

	for (size_t i = 0; i < pass->count; i++)
		blocks += in_scope(pass, &pass->pieces[i]) ? pass->pieces[i].blocks : 0;
	return bytes_of(pass, blocks);
}

static int prepare(const struct pass *pass, const struct piece *piece, struct filler *filler,
                   struct error *error)
{
	const struct layout *layout = pass->image->layout;

	if (pass->digest && piece->kind == PIECE_INODES)
		digest_inodes(&filler->digest, layout, piece->first,
		              piece->blocks * inodes_per_block(&layout->geometry));
	if (!in_scope(pass, piece))
		return 0;
	if (piece->kind != PIECE_ZEROS &&
	    fill_piece(filler, piece, pass->digest != NULL, error) < 0)
		return -1;
	return monitor_advance(pass->monitor, bytes_of(pass, piece->blocks), error);
}

static int deliver(const struct pass *pass, const struct piece *piece, const struct filler *filler,
                   struct error *error)
{
	struct sink *sink = pass->sink;
	const uint64_t offset = bytes_of(pass, piece->block);
	const uint64_t size = bytes_of(pass, piece->blocks);

	if (!sink || !in_scope(pass, piece))
		return 0;
	if (piece->kind == PIECE_ZEROS)
		return sink->operations->zero(sink, offset, size, error);
	return sink->operations->write(sink, offset, filler->buffer, (size_t)size, error);
}

/* Every task takes its turn and passes it on, even one that has failed, so none waits for ever. */
static int run_in_turn(void *context, size_t task, unsigned worker, struct error *error)
{
	struct run *run = context;
	const struct piece *piece = &run->pass->pieces[task];
	struct filler *filler = &run->fillers[worker];
	int result = prepare(run->pass, piece, filler, error);

	pthread_mutex_lock(&run->lock);
	while (run->turn != task)
		pthread_cond_wait(&run->turn_passed, &run->lock);
	if (result == 0 && !run->broken)
		result = deliver(run->pass, piece, filler, error);
	run->broken = run->broken || result < 0;
	run->turn++;
	pthread_cond_broadcast(&run->turn_passed);
	pthread_mutex_unlock(&run->lock);
	return result;
}

static bool continues_stretch(const struct pass *pass, size_t index)
{
	if (index == pass->count || index % LONGEST_STRETCH == 0)
		return false;

	const struct piece *piece = &pass->pieces[index];
	const struct piece *previous = piece - 1;

	return piece->kind == PIECE_DATA && previous->kind == PIECE_DATA &&
	       piece->first == previous->first && bytes_of(pass, previous->blocks) == PIECE_SIZE;
}

/* The sink has the piece already, so it is read only if it must be hashed. */
static int pass_shared(const struct pass *pass, const struct piece *piece, struct filler *filler,
                       struct error *error)
{
	if (pass->digest)
		return prepare(pass, piece, filler, error);
	return monitor_advance(pass->monitor, bytes_of(pass, piece->blocks), error);
}

/* A stretch is a run of pieces that begin in the same extent. Its first task does them all. */
static int run_stretch(void *context, size_t task, unsigned worker, struct error *error)
{
	const struct run *run = context;
	const struct pass *pass = run->pass;
	const struct piece *pieces = &pass->pieces[task];
	struct filler *filler = &run->fillers[worker];
	size_t count = 1;
	size_t shared = 0;

	if (continues_stretch(pass, task))
		return 0;
	while (continues_stretch(pass, task + count))
		count++;
	if (pass->sink && pieces->kind == PIECE_DATA && in_scope(pass, pieces) &&
	    share_file_data(filler, pieces, count, pass->sink, &shared, error) < 0)
		return -1;
	for (size_t i = 0; i < shared; i++)
		if (pass_shared(pass, &pieces[i], filler, error) < 0)
			return -1;
	for (size_t i = shared; i < count; i++)
		if (prepare(pass, &pieces[i], filler, error) < 0 ||
		    deliver(pass, &pieces[i], filler, error) < 0)
			return -1;
	return 0;
}

int run_pass(const struct pass *pass, struct error *error)
{
	struct run run = {.pass = pass,
	                  .fillers = allocate_zeroed(pass->jobs, sizeof(struct filler), error),
	                  .lock = PTHREAD_MUTEX_INITIALIZER,
	                  .turn_passed = PTHREAD_COND_INITIALIZER};

	if (!run.fillers)
		return -1;
	for (unsigned i = 0; i < pass->jobs; i++)
		run.fillers[i].image = pass->image;

	task_function *task = pass->sink && !pass->sink->seekable ? run_in_turn : run_stretch;
	int result = run_tasks(pass->jobs, pass->count, task, &run, pass->monitor, error);

	for (unsigned i = 0; i < pass->jobs; i++) {
		if (result == 0)
			result = content_finish(&run.fillers[i].reader, error);
		if (pass->digest)
			digest_merge(pass->digest, run.fillers[i].digest);
		filler_free(&run.fillers[i]);
	}
	free(run.fillers);
	pthread_cond_destroy(&run.turn_passed);
	pthread_mutex_destroy(&run.lock);
	return result < 0 ? -1 : tree_check_origins(pass->image->layout->tree, error);
}
