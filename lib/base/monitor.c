#include "base/monitor.h"

int monitor_begin(struct monitor *monitor, enum stage stage, uint64_t total, struct error *error)
{
	monitor->owner = pthread_self();
	monitor->stage = stage;
	monitor->total = total;
	atomic_store(&monitor->done, 0);
	atomic_store(&monitor->cancelled, false);
	return monitor_advance(monitor, 0, error);
}

int monitor_advance(struct monitor *monitor, uint64_t amount, struct error *error)
{
	if (!monitor->on_progress)
		return 0;

	const uint64_t done = atomic_fetch_add(&monitor->done, amount) + amount;

	if (pthread_equal(pthread_self(), monitor->owner) && !atomic_load(&monitor->cancelled) &&
	    monitor->on_progress(monitor->context, monitor->stage, done, monitor->total) != 0)
		atomic_store(&monitor->cancelled, true);
	if (atomic_load(&monitor->cancelled))
		return fail_as(error, ERROR_CANCELLED, "cancelled");
	return 0;
}

struct timespec monitor_deadline(void)
{
	struct timespec deadline = {0};

	clock_gettime(CLOCK_REALTIME, &deadline);
	deadline.tv_nsec += MONITOR_PATIENCE_MS * 1000000L;
	deadline.tv_sec += deadline.tv_nsec / 1000000000L;
	deadline.tv_nsec %= 1000000000L;
	return deadline;
}

void monitor_warn(const struct monitor *monitor, const char *format, ...)
{
	struct error warning;
	va_list arguments;

	if (!monitor->on_warning)
		return;
	va_start(arguments, format);
	error_vset(&warning, ERROR_NONE, 0, format, arguments);
	va_end(arguments);
	monitor->on_warning(monitor->context, warning.message);
}
