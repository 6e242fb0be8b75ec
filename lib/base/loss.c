#include "base/loss.h"

#include <inttypes.h>

void loss_add(struct loss *loss, const char *format, ...)
{
	va_list arguments;

	if (loss->count++ > 0)
		return;
	va_start(arguments, format);
	error_vset(&loss->example, ERROR_NONE, 0, format, arguments);
	va_end(arguments);
}

int loss_report(const struct loss *loss, const char *subject, const char *verb,
                const struct monitor *monitor, struct error *error)
{
	if (loss->count == 0)
		return 0;
	if (monitor->is_strict)
		return fail_with(error, "--strict: %s would be %s (%" PRIu64 " in all), such as %s",
		                 subject, verb, loss->count, loss->example.message);
	monitor_warn(monitor, "%s are %s (%" PRIu64 " in all), such as %s", subject, verb,
	             loss->count, loss->example.message);
	return 0;
}
