#include "base/timestamp.h"

#include <ctype.h>

bool timestamp_parse(const char *text, size_t length, struct timestamp *time)
{
	const bool is_negative = length > 0 && *text == '-';
	size_t i = is_negative;

	*time = (struct timestamp){0};
	for (; i < length && isdigit((unsigned char)text[i]); i++)
		if (__builtin_mul_overflow(time->seconds, 10, &time->seconds) ||
		    __builtin_add_overflow(time->seconds, text[i] - '0', &time->seconds))
			return false;
	if (i == (size_t)is_negative || (i < length && text[i++] != '.'))
		return false;
	for (uint32_t unit = NANOSECONDS_PER_SECOND / 10; i < length; i++, unit /= 10) {
		if (!isdigit((unsigned char)text[i]))
			return false;
		time->nanoseconds += unit * (uint32_t)(text[i] - '0');
	}
	if (is_negative)
		time->seconds = -time->seconds;
	if (is_negative && time->nanoseconds > 0) {
		time->seconds--;
		time->nanoseconds = (uint32_t)NANOSECONDS_PER_SECOND - time->nanoseconds;
	}
	return true;
}
