#include "base/error.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/text.h"

static const char ELLIPSIS[] = "...";

/* Stores the text escaped, without its middle if it is too long. */
static void store(struct error *error, const char *text)
{
	const size_t room = sizeof(error->message);
	const size_t length = strlen(text);

	if (text_escape(error->message, room, text, length) < room)
		return;

	size_t tail = length < room / 2 ? length : room / 2;

	while (text_escape(NULL, 0, text + length - tail, tail) > room / 2 ||
	       ((unsigned char)text[length - tail] & 0xc0) == 0x80)
		tail--;
	text_escape(error->message, room / 2 - sizeof(ELLIPSIS), text, length - tail);

	char *end = stpcpy(strchr(error->message, '\0'), ELLIPSIS);

	text_escape(end, room - (size_t)(end - error->message), text + length - tail, tail);
}

/* Stores the formatted text, then ": " and the cause if there is one. */
PRINTF_LIKE(3, 0)
static void compose(struct error *error, const char *cause, const char *format, va_list arguments)
{
	char small[2 * sizeof(error->message)];
	char *text = small;
	size_t room = sizeof(small);
	va_list copy;

	va_copy(copy, arguments);
	const int length = vsnprintf(NULL, 0, format, copy);
	va_end(copy);

	const size_t needed = (size_t)(length > 0 ? length : 0) + (cause ? strlen(cause) : 0) + 3;
	char *large = needed > room ? malloc(needed) : NULL;

	if (large) {
		text = large;
		room = needed;
	}
	text[0] = '\0';
	vsnprintf(text, room, format, arguments);
	if (cause)
		snprintf(strchr(text, '\0'), room - strlen(text), ": %s", cause);
	store(error, text);
	free(large);
}

void error_vset(struct error *error, enum error_kind kind, int errnum, const char *format,
                va_list arguments)
{
	char buffer[128];

	error->kind = kind;
	error->advice_length = 0;
	compose(error, errnum ? strerror_r(errnum, buffer, sizeof(buffer)) : NULL, format,
	        arguments);
}

void error_set(struct error *error, enum error_kind kind, int errnum, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	error_vset(error, kind, errnum, format, arguments);
	va_end(arguments);
}

void error_prefix(struct error *error, const char *format, ...)
{
	va_list arguments;

	if (error->kind == ERROR_CANCELLED)
		return;
	va_start(arguments, format);
	compose(error, error->message, format, arguments);
	va_end(arguments);
}

void error_advise(struct error *error, const char *advice)
{
	const struct error plain = *error;

	error_set(error, plain.kind, 0, "%s; %s", plain.message, advice);
	error->advice_length = (unsigned)(strlen("; ") + strlen(advice));
}

void error_drop_advice(struct error *error)
{
	error->message[strlen(error->message) - error->advice_length] = '\0';
	error->advice_length = 0;
}
