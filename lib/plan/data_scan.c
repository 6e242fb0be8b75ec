#include "plan/data_scan.h"

#include <stdlib.h>
#include <string.h>

#include "base/workers.h"

struct scan {
	struct scan_worker workers[MAX_WORKERS];
	scan_function *run;
	void *context;
};

static int allocate_buffers(struct scan_worker *worker, struct error *error)
{
	for (size_t i = 0; i < COUNT_OF(worker->buffers); i++)
		if (!worker->buffers[i] && !(worker->buffers[i] = malloc(SCAN_BUFFER_SIZE)))
			return fail_memory(error);
	return 0;
}

static void worker_free(struct scan_worker *worker)
{
	for (size_t i = 0; i < COUNT_OF(worker->readers); i++) {
		content_reader_free(&worker->readers[i]);
		free(worker->buffers[i]);
	}
	free(worker->runs.items);
}

static int scan_one(void *context, size_t index, unsigned thread, struct error *error)
{
	struct scan *scan = context;
	struct scan_worker *worker = &scan->workers[thread];

	if (allocate_buffers(worker, error) < 0 ||
	    scan->run(worker, scan->context, index, error) < 0 ||
	    content_finish(&worker->readers[0], error) < 0 ||
	    content_finish(&worker->readers[1], error) < 0)
		return -1;
	return monitor_advance(worker->monitor, 1, error);
}

int scan_files(struct layout *layout, const struct plan_request *request, size_t count,
               scan_function *scan, void *context, struct error *error)
{
	struct scan state = {.run = scan, .context = context};

	if (monitor_begin(request->monitor, STAGE_SCANNING, count, error) < 0)
		return -1;
	for (size_t i = 0; i < MAX_WORKERS; i++)
		state.workers[i] =
			(struct scan_worker){.layout = layout, .monitor = request->monitor};

	const int result =
		run_tasks(request->jobs, count, scan_one, &state, request->monitor, error);

	for (size_t i = 0; i < MAX_WORKERS; i++)
		worker_free(&state.workers[i]);
	return result;
}

int scan_is_swap(struct scan_worker *worker, const struct content *content, bool *is_swap,
                 struct error *error)
{
	static const char signature[10] = "SWAPSPACE2";

	/* The signature ends the first page, and the target machine's page size is unknown. */
	*is_swap = false;
	for (uint64_t page = 4 * KiB; page <= 64 * KiB && page < content->size && !*is_swap;
	     page *= 2) {
		char found[sizeof(signature)];

		if (content_read(&worker->readers[0], content, page - sizeof(found), found,
		                 sizeof(found), error) < 0)
			return -1;
		*is_swap = memcmp(found, signature, sizeof(found)) == 0;
	}
	return 0;
}
