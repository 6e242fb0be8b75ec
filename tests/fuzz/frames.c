/* Compressed frames, decoded in turn and side by side. Runs are made short, so that there are many.
 */
#include <stdlib.h>
#include <xxhash.h>

#include "base/arithmetic.h"
#include "compress/run.h"
#include "support/fuzz.h"

/* NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */
void __real_run_begin(struct run *run, struct input *input, struct decoder *decoder);
void __wrap_run_begin(struct run *run, struct input *input, struct decoder *decoder);

void __wrap_run_begin(struct run *run, struct input *input, struct decoder *decoder)
{
	__real_run_begin(run, input, decoder);
	run->end = input->offset + 40;
}
/* NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */

struct outcome {
	bool failed;
	uint64_t hash; /* of the chunks */
	uint64_t end;  /* of the compressed data, or 0 if that was not reached */
};

static struct outcome decode(int fd, size_t size, const struct compression *compression,
                             unsigned threads)
{
	struct monitor monitor = {0};
	struct error error = {0};
	struct outcome outcome = {0};
	struct input *stored = input_open_range(fd, 0, size, &monitor, &error);
	struct input *input =
		stored ? input_open_decoded(stored, compression, threads, &error) : NULL;

	if (!input)
		abort();
	while (!outcome.failed && !input->ended && input->offset < 4 * MiB) {
		outcome.hash = XXH3_64bits_withSeed(input->next, input->available, outcome.hash);
		if (input->available)
			input_consume(input, input->available);
		outcome.failed = input_peek(input, 1, &error) < 0;
	}
	if (outcome.failed)
		require_clear(error.message);

	const bool has_ended = input->ended;

	input_close(input);
	outcome.end = has_ended ? stored->offset : 0;
	input_close(stored);
	return outcome;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	const struct compression *compression = compression_of(data, size);

	if (!compression)
		return 0;

	const int fd = memory_file(data, size).fd;
	const struct outcome in_turn = decode(fd, size, compression, 0);
	const struct outcome side_by_side = decode(fd, size, compression, 3);

	require(in_turn.failed == side_by_side.failed && in_turn.hash == side_by_side.hash &&
	                in_turn.end == side_by_side.end,
	        "threads change nothing", compression->name);
	return 0;
}
