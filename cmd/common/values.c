#include "common/values.h"

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum status parse_size(const char *option, const char *text, uint64_t *bytes)
{
	if (xfspack_parse_size(text, bytes) < 0)
		return complain(STATUS_USAGE, "%s: '%s' is not a size such as 512M or 1.5G", option,
		                text);
	if (*bytes > INT64_MAX)
		return complain(STATUS_USAGE, "%s: '%s' is too large; sizes end below 8 EiB",
		                option, text);
	return STATUS_DONE;
}

enum status parse_time(const char *option, const char *text, int64_t *seconds,
                       uint32_t *nanoseconds)
{
	if (xfspack_parse_time(text, seconds, nanoseconds) == 0)
		return STATUS_DONE;
	return complain(STATUS_USAGE,
	                "%s: '%s' is neither seconds since 1970 nor a valid date such as "
	                "2024-05-01 or 2024-05-01T12:00:00Z",
	                option, text);
}

enum status parse_number(const char *option, const char *text, uint64_t lowest, uint64_t highest,
                         uint64_t *number)
{
	const bool is_decimal = *text && !text[strspn(text, "0123456789")];

	errno = 0;
	*number = strtoull(text, NULL, 10);
	if (!is_decimal || errno == ERANGE || *number < lowest || *number > highest)
		return complain(STATUS_USAGE,
		                "%s: '%s' is not a number from %" PRIu64 " to %" PRIu64, option,
		                text, lowest, highest);
	return STATUS_DONE;
}

enum status parse_either(const char *option, const char *text, const char *first,
                         const char *second, bool *is_first)
{
	*is_first = strcasecmp(text, first) == 0;
	if (*is_first || strcasecmp(text, second) == 0)
		return STATUS_DONE;
	return complain(STATUS_USAGE, "%s: '%s' is neither %s nor %s", option, text, first, second);
}
