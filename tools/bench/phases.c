/*
 * bench-phases JOBS SOURCE OUTPUT: builds an image as `xfspack build` does. For each stage it
 * prints two lines, one for the span from its first progress report to its last, and one for what
 * follows until the next stage or the end. A line has a name, the wall time and the CPU time.
 */
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "xfspack.h"

/* Reading the CPU time takes a system call, so reports that come closer than this are ignored. */
static const double RESOLUTION = 200e-6;

static const char *const STAGES[] = {
	[XFSPACK_STAGE_READING] = "reading",
	[XFSPACK_STAGE_SCANNING] = "scanning",
	[XFSPACK_STAGE_HASHING] = "hashing",
	[XFSPACK_STAGE_WRITING] = "writing",
};

struct moment {
	double wall, cpu;
};

struct stage_times {
	enum xfspack_stage stage;
	struct moment first, last;
};

static double seconds(clockid_t clock)
{
	struct timespec time = {0};

	clock_gettime(clock, &time);
	return (double)time.tv_sec + (double)time.tv_nsec / 1e9;
}

static struct moment now(void)
{
	return (struct moment){seconds(CLOCK_MONOTONIC), seconds(CLOCK_PROCESS_CPUTIME_ID)};
}

static void print_span(const char *prefix, enum xfspack_stage stage, struct moment from,
                       struct moment to)
{
	printf("%s%s %f %f\n", prefix, STAGES[stage], to.wall - from.wall, to.cpu - from.cpu);
}

static void print_stage(const struct stage_times *times, struct moment end)
{
	print_span("", times->stage, times->first, times->last);
	print_span("after-", times->stage, times->last, end);
}

static int on_progress(void *context, enum xfspack_stage stage, uint64_t done, uint64_t total)
{
	struct stage_times *times = context;

	(void)done;
	(void)total;
	if (stage != times->stage) {
		const struct moment start = now();

		print_stage(times, start);
		*times = (struct stage_times){stage, start, start};
	} else if (seconds(CLOCK_MONOTONIC) - times->last.wall >= RESOLUTION) {
		times->last = now();
	}
	return 0;
}

int main(int argc, char **argv)
{
	if (argc != 4) {
		fputs("usage: bench-phases JOBS SOURCE OUTPUT\n", stderr);
		return 2;
	}

	const struct moment start = now();
	struct stage_times times = {XFSPACK_STAGE_READING, start, start};
	xfspack *image = xfspack_new();
	const bool has_failed = xfspack_set_jobs(image, (unsigned)strtoul(argv[1], NULL, 10)) < 0 ||
	                        xfspack_on_progress(image, on_progress, &times) < 0 ||
	                        xfspack_add_path(image, argv[2]) < 0 ||
	                        xfspack_write_path(image, argv[3]) < 0;

	if (has_failed)
		fprintf(stderr, "bench-phases: %s\n", xfspack_error(image));
	xfspack_free(image);
	print_stage(&times, now());
	return has_failed;
}
