/* Reads file data in parallel before planning, to find holes and duplicates. */
#pragma once

#include "host/cache_watch.h"
#include "plan/plan.h"

#define SCAN_BUFFER_SIZE (256 * KiB)

/* The state of one thread. */
struct scan_worker {
	struct layout *layout;
	struct monitor *monitor;
	struct content_reader readers[2]; /* two, to compare files */
	uint8_t *buffers[2];
	struct cache_watch watch;
	struct {
		ARRAY_OF(struct block_run);
	} runs;
};

typedef int scan_function(struct scan_worker *worker, void *context, size_t index,
                          struct error *error);

/* Calls the function for each index below `count`, and checks that no file read has changed. */
int scan_files(struct layout *layout, const struct plan_request *request, size_t count,
               scan_function *scan, void *context, struct error *error);

/* Whether the file has a swap signature. swapon refuses files with holes or shared blocks. */
int scan_is_swap(struct scan_worker *worker, const struct content *content, bool *is_swap,
                 struct error *error);
