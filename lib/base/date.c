#include "base/date.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <time.h>

enum {
	SECONDS_PER_DAY = 24 * 60 * 60
};

/* strptime() also takes short fields, as in 24-5-1. The fixed length rules those out. */
struct format {
	const char *pattern;
	ptrdiff_t length;
};

/* All are numeric, so the locale has no say. */
static const struct format DATES[] = {{"%Y-%m-%d", 10}, {"%Y%m%d", 8}, {0}};
static const struct format TIMES[] = {{"%H:%M:%S", 8}, {"%H%M%S", 6}, {0}};
static const struct format SHORT_TIMES[] = {{"%H:%M", 5}, {"%H%M", 4}, {0}};

/* Returns the text after the first format that matches, or NULL. */
static const char *read_any(const char *text, const struct format *format, struct tm *fields)
{
	for (; format->pattern && isdigit((unsigned char)*text); format++) {
		struct tm attempt = *fields;
		const char *end = strptime(text, format->pattern, &attempt);

		if (end && end - text == format->length &&
		    !memchr(text, ' ', (size_t)(end - text))) {
			*fields = attempt;
			return end;
		}
	}
	return NULL;
}

static const char *read_time_of_day(const char *text, struct tm *fields, struct timestamp *fraction)
{
	const char *end = read_any(text, TIMES, fields);

	if (!end)
		return read_any(text, SHORT_TIMES, fields);
	if (*end != '.' && *end != ',')
		return end;

	const size_t decimals = strspn(end + 1, "0123456789");
	char seconds[sizeof("0.123456789")] = "0.";

	strncat(seconds, end + 1, decimals < 9 ? decimals : 9);
	return decimals && timestamp_parse(seconds, strlen(seconds), fraction) ? end + 1 + decimals
	                                                                       : NULL;
}

/* The zone is nothing, Z, UTC, or an offset such as +02:00. */
static bool read_zone(const char *text, long *offset)
{
	struct tm zone = {0};

	*offset = 0;
	text += *text == ' ';
	if (!*text || strcasecmp(text, "Z") == 0 || strcasecmp(text, "UTC") == 0)
		return true;
	text = strptime(text, "%z", &zone);
	*offset = zone.tm_gmtoff;
	return text && !*text && labs(*offset) < SECONDS_PER_DAY;
}

bool date_parse(const char *text, struct timestamp *time)
{
	struct tm fields = {0};
	long offset;

	*time = (struct timestamp){0};
	text = read_any(text, DATES, &fields);
	if (text && *text && strchr("Tt ", *text))
		text = read_time_of_day(text + 1, &fields, time);
	if (!text || !read_zone(text, &offset))
		return false;

	/* timegm() carries 30 February into March, and a 60th second into the next minute. */
	struct tm normalized = fields;

	time->seconds = timegm(&normalized) - offset;
	return normalized.tm_mday == fields.tm_mday && normalized.tm_sec == fields.tm_sec;
}
