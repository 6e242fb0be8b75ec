/* The public functions that format and parse text. */
#include <string.h>

#include "xfspack.h"

#include "base/date.h"
#include "base/size.h"
#include "base/text.h"

size_t xfspack_escape(char *out, size_t room, const char *bytes, size_t length)
{
	return text_escape(out, room, bytes, length);
}

char *xfspack_format_size(char out[24], uint64_t bytes)
{
	const struct size_text size = size_text(bytes);

	return memcpy(out, size.text, strlen(size.text) + 1);
}

int xfspack_parse_size(const char *text, uint64_t *bytes)
{
	struct size size;

	if (!text || !size_parse(text, SIZE_AS_PROSE, &size))
		return -1;
	*bytes = size.count;
	return 0;
}

int xfspack_parse_time(const char *text, int64_t *seconds, uint32_t *nanoseconds)
{
	struct timestamp time;

	if (!text)
		return -1;

	const char *number = text + (*text == '@');

	if (!timestamp_parse(number, strlen(number), &time) && !date_parse(text, &time))
		return -1;
	*seconds = time.seconds;
	*nanoseconds = time.nanoseconds;
	return 0;
}

int xfspack_parse_percent(const char *text, double *percent)
{
	return text && percent && percent_parse(text, percent) ? 0 : -1;
}
