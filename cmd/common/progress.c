#include "common/progress.h"

#include <errno.h>
#include <inttypes.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <time.h>
#include <unistd.h>

#include "common/report.h"
#include "common/signals.h"

enum {
	REDRAW_MILLISECONDS = 100
};

static bool enabled;
static bool cancel_on_signal;
static atomic_bool visible;
static int64_t next_redraw;

/* Also runs in a signal handler. */
static void clear_line(void)
{
	static const char clear[] = "\r\033[K";

	if (!atomic_exchange(&visible, false))
		return;
	while (write(STDERR_FILENO, clear, sizeof(clear) - 1) < 0 && errno == EINTR)
		;
}

static bool is_time_to_redraw(void)
{
	struct timespec time;

	if (clock_gettime(CLOCK_MONOTONIC, &time) < 0)
		return false;

	const int64_t now = (int64_t)time.tv_sec * 1000 + time.tv_nsec / 1000000;

	if (now < next_redraw)
		return false;
	next_redraw = now + REDRAW_MILLISECONDS;
	return true;
}

static void describe(char *line, size_t room, enum xfspack_stage stage, uint64_t done,
                     uint64_t total)
{
	const char *verb = stage == XFSPACK_STAGE_SCANNING  ? "Scanning"
	                   : stage == XFSPACK_STAGE_HASHING ? "Hashing"
	                                                    : "Writing";
	const int percent = total ? (int)(100.0 * (double)done / (double)total) : 0;

	if (stage == XFSPACK_STAGE_READING)
		snprintf(line, room, "Reading: %" PRIu64 " entries", done);
	else if (total == 0)
		snprintf(line, room, "%s", verb);
	else if (stage == XFSPACK_STAGE_SCANNING) /* it counts both files and parts of files */
		snprintf(line, room, "%s: %d%%", verb, percent);
	else
		snprintf(line, room, "%s: %d%% (%s of %s)", verb, percent, size_label(done).text,
		         size_label(total).text);
}

static void draw(enum xfspack_stage stage, uint64_t done, uint64_t total)
{
	char line[96];
	struct winsize window;

	describe(line, sizeof(line), stage, done, total);
	/* A line that wrapped could not be cleared. */
	if (ioctl(STDERR_FILENO, TIOCGWINSZ, &window) == 0 && window.ws_col > 0 &&
	    window.ws_col <= sizeof(line))
		line[window.ws_col - 1] = '\0';
	visible = true;
	fprintf(stderr, "\r%s\033[K", line);
}

static int on_progress(void *context, enum xfspack_stage stage, uint64_t done, uint64_t total)
{
	(void)context;
	if (stage == XFSPACK_STAGE_WRITING && cancel_on_signal)
		defer_signals();
	if (enabled && is_time_to_redraw())
		draw(stage, done, total);
	return signal_is_pending();
}

static void on_warning(void *context, const char *message)
{
	(void)context;
	clear_line();
	complain(STATUS_DONE, "warning: %s", message);
}

void show_progress(xfspack *image, bool quiet)
{
	const char *terminal = getenv("TERM");

	enabled = !quiet && isatty(STDERR_FILENO) && !(terminal && strcmp(terminal, "dumb") == 0);
	catch_signals(clear_line);
	xfspack_on_progress(image, on_progress, NULL);
	xfspack_on_warning(image, on_warning, NULL);
}

void cancel_writing_on_signal(void)
{
	cancel_on_signal = true;
}

void end_progress(void)
{
	clear_line();
	deliver_signals();
}
