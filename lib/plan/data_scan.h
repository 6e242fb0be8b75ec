/* Reads regular files in parallel, for the steps whose result depends on content. */
#pragma once

#include "host/cache_watch.h"
#include "plan/plan.h"

#define SCAN_BUFFER_SIZE (256 * KiB)

/* What one thread reads with. */
struct scan_worker {
	struct layout *layout;
	struct monitor *monitor;
	struct content_reader readers[2]; /* two, to compare files */
	uint8_t *buffers[2];
	struct cache_watch watch;
	struct arena arena; /* passes to the layout */
	struct {
		ARRAY_OF(struct block_run);
	} runs;
};

typedef int scan_function(struct scan_worker *worker, void *context, size_t index,
                          struct error *error);

/* Calls the function for each index below `count`, and checks that no file read has changed. */
int scan_files(struct layout *layout, const struct plan_request *request, size_t count,
               scan_function *scan, void *context, struct error *error);

/* Whether the file is marked as swap space, which Linux wants unshared and without holes. */
int scan_is_swap(struct scan_worker *worker, const struct content *content, bool *is_swap,
                 struct error *error);
