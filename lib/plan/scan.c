#include "plan/scan.h"

#include <stdlib.h>
#include <string.h>

#include "base/workers.h"

struct scan {
	struct scanner scanners[MAX_WORKERS];
	scan_function *run;
	void *context;
};

static int equip(struct scanner *scanner, struct error *error)
{
	for (size_t i = 0; i < COUNT_OF(scanner->buffers); i++)
 if (!scanner->buffers[i] && !(scanner->buffers[i] = malloc(SCAN_BUFFER_SIZE))) return fail_memory(error);
	return 0;
}

static void dismiss(struct scanner *scanner)
{
	for (size_t i = 0; i < COUNT_OF(scanner->readers); i++) {
		content_reader_free(&scanner->readers[i]);
		free(scanner->buffers[i]);
	}
	free(scanner->runs.items);
	arena_adopt(&scanner->layout->arena, &scanner->arena);
}

static int scan_one(void *context, size_t index, unsigned worker, struct error *error)
{
	struct scan *scan = context;
	struct scanner *scanner = &scan->scanners[worker];

	if (equip(scanner, error) < 0 || scan->run(scanner, scan->context, index, error) < 0 ||
	    content_finish(&scanner->readers[0], error) < 0 ||
	    content_finish(&scanner->readers[1], error) < 0)
		return -1;
	return monitor_advance(scanner->monitor, 1, error);
}

int scan_files(struct layout *layout, const struct plan_request *request, size_t count,
               scan_function *scan, void *context, struct error *error)
{
	struct scan state = {.run = scan, .context = context};

	if (monitor_begin(request->monitor, STAGE_SCANNING, count, error) < 0)
		return -1;
	for (size_t i = 0; i < MAX_WORKERS; i++)
		state.scanners[i] = (struct scanner){.layout = layout, .monitor = request->monitor};

	const int result =
		run_tasks(request->jobs, count, scan_one, &state, request->monitor, error);

	for (size_t i = 0; i < MAX_WORKERS; i++)
		dismiss(&state.scanners[i]);
	return result;
}

int scan_is_swap(struct scanner *scanner, const struct content *content, bool *is_swap,
                 struct error *error)
{
	static const char signature[10] = "SWAPSPACE2";

	/* It ends the first page, whose size is that of the machine that the file is for. */
	*is_swap = false;
	for (uint64_t page = 4 * KiB; page <= 64 * KiB && page < content->size && !*is_swap;
	     page *= 2) {
		char found[sizeof(signature)];

		if (content_read(&scanner->readers[0], content, page - sizeof(found), found,
		                 sizeof(found), error) < 0)
			return -1;
		*is_swap = memcmp(found, signature, sizeof(found)) == 0;
	}
	return 0;
}
